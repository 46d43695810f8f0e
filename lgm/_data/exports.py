"""What the names in a survey program's export say about its columns."""

import re
from collections.abc import Sequence

from .values import fold

_ID = (
    r"(.*[ _.-]|record|response|respondent|case|subject|participant|patient|instance)id"
    r"|id[ _.-].*|row[ _.]?(number|no)"
)
# For REDCap and for Qualtrics: a column that marks its export, and those that it adds.
_PROGRAMS = {
    r"redcap_.*|record.id": (
        r"redcap_.*|.*_(complete|timestamp)|complete\?|event name|repeat inst.*"
        r"|survey (identifier|timestamp)|data access group"
    ),
    r"responseid": (
        r"(start|end|recorded)date|status|ipaddress|progress|duration..in.seconds.|finished"
        r"|recipient.*|externalreference|location(lat|long)itude|distributionchannel|userlanguage"
    ),
}


def names_an_id(name: str) -> bool:
    return bool(re.fullmatch(_ID, fold(name)))


def names_a_unit(name: str) -> bool:
    """Whether a column is of the people or the like that rows are of."""
    return names_an_id(name) or fold(name) in (
        "id",
        "participant",
        "subject",
        "person",
        "patient",
        "respondent",
    )


def bookkeeping(names: Sequence[str]) -> list[bool]:
    """Whether each column is the program's own, and holds no answers."""
    folded = list(map(fold, names))
    own = [added for mark, added in _PROGRAMS.items() if any(re.fullmatch(mark, n) for n in folded)]
    return [any(re.fullmatch(added, name) for added in own) for name in folded]
