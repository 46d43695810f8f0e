"""The text files of rules and codes that lie beside this module."""

import re
from importlib.resources import files


def entries(file: str, section: str) -> list[tuple[str, str]]:
    """The lines under [section], as what stands before and after any colon. A # starts a comment,
    and an indented line continues the one above."""
    text = re.sub(r"#.*|\n(?= )", "", files(__package__).joinpath(file).read_text("utf-8"))
    lines = text.partition(f"[{section}]")[2].partition("[")[0].splitlines()
    return [line.rpartition(":")[::2] for line in lines if line]
