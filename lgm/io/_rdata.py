"""R's .rda and .rds files that hold one matrix or data frame, as the makers' probbases do."""

import numpy as np

from .._util.errors import InputError, ignoring_warnings
from .._util.lazy import pd
from ._sheet import Sheet
from ._source import or_damaged, unpacked
from ._stored import as_cell
from ._typed import imported

SUFFIXES = ".rda", ".rdata", ".rds"


def read(path: str) -> Sheet:
    """With every cell as text."""
    data, rdata = unpacked(path), imported("rdata", "r", path)
    with or_damaged(path, "R data file"), ignoring_warnings("rdata"):
        parsed = rdata.parser.parse_data(data)
        encoding = parsed.extra.encoding or "latin_1"  # older files do not say
        convert = rdata.conversion.SimpleConverter(default_encoding=encoding).convert
        stored, table = parsed.object, convert(parsed)
        if stored.tag and len(table) == 1:  # an .rda names its objects
            stored, [table] = stored.value[0], table.values()
        # rdata gives a matrix of text as a flat array, without its shape or its names.
        about = convert(stored.attributes) if stored.attributes else {}
        if isinstance(table, np.ndarray) and "dimnames" in about:
            cells = table.reshape(about["dim"], order="F")
            table = pd.DataFrame(cells, columns=about["dimnames"][1])
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"{path} does not hold just one table with named columns. Use the file as distributed, "
            "or export the table with write.csv()."
        )
    text = table.astype(object).map(lambda cell: str(as_cell(cell))).astype(object)
    return Sheet.of(str(path), text.reset_index(drop=True), range(1, len(text) + 1), "row")
