"""What a user declares of a file's layout. It wins over anything that the reader would work out."""

import encodings
import re
from dataclasses import dataclass

from .._data.values import fold
from .._util import checks
from .._util.errors import refusal
from .._util.messages import Setting

_SEPARATORS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}


@dataclass
class Dialect:
    header: int | str | None = None  # its line, counting from 1, or "none"
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    blank: str | None = None

    def __post_init__(self) -> None:
        if self.header not in (None, "none"):
            self.header = checks.count(Setting("header"), self.header)
        self.separator = _SEPARATORS.get(fold(self.separator), self.separator)
        if not re.fullmatch(r'None|[^"\r\n]', str(self.separator)):
            raise refusal(Setting("separator", self.separator), " must be one character, or tab.")
        checks.choice(Setting("decimal"), self.decimal or ".", ".", ",")
        checks.choice(Setting("blank"), self.blank or "no", "no", "missing")
        if self.encoding and not encodings.search_function(str(self.encoding).lower()):
            raise refusal(Setting("encoding", self.encoding), " is unknown. Try utf-8 or cp1251.")
