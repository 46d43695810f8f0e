"""The models' advice about columns, put in terms of the command's flags."""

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
}


def for_command(message: str) -> str:
    for python, command in _OWN_WAY.items():
        message = message.replace(python, command)
    return message
