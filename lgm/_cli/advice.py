"""The models' advice, put in terms of the command's flags."""

import re

from .._output.text import as_flags

_OWN_WAY = {
    "with Ordinal(levels=[...])": "in a --columns file, with levels such as low|mid|high",
    "in Ordinal(levels=[...])": "in the --columns file",
    "Ordinal(levels=[lowest, ..., highest])": "levels such as low|mid|high in the --columns file",
    "declare Binary(levels=(no, yes))": "give the levels as no|yes in a --columns file",
    "declare the levels": "give the levels in a --columns file",
    "mark them as missing": "declare them with --missing",
    "or drop the column": "declare it with --missing, or --drop the column",
    "Use transform='rank'": "Make its kind continuous",
    "from `columns`": "from the --columns file",
    "n_jobs=": "--jobs ",
    "max_draws": "--max-draws",
}


def for_command(message: str) -> str:
    message = as_flags(message)
    for python, command in _OWN_WAY.items():
        message = message.replace(python, command)
    return re.sub(r"keep_draws=\d+; ", "", message)  # it has no flag
