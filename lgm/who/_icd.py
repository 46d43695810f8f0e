"""Which of WHO's causes a code of ICD-10 or ICD-11 counts as, by the ranges in icd.txt."""

import re
from functools import cache

from ._tables import entries

UNKNOWN = "b_9900"
# A code may be followed by its title, by another code, or by ICD-11's extensions.
REVISIONS = {
    "icd10": r"([A-Z]\d\d\.?\d?)\d?( \D.*|/[A-Z]\d\d)?",
    "icd11": r"([A-Z1-9][A-Z]\d[A-Z\d](?:\.?[A-Z\d]{1,2})?)( \D.*|[&/].*)?",
}
# What no range can say. The fourth character of V01 to V89 tells whether it was in road traffic.
_EXCEPTIONS = {
    r"V(0[1-6]1|[08]9[23]|[12].[4-9]|[3-7].[5-9]|[3-7]94|8[07].|8[12][1-9]|8[3-6][0-3])": [
        "b_1201"
    ],
    r"V\d{3}": ["b_1202"],
    r"PA2.*": ["b_1201", "b_1202"],
    r"KD3B[YZ]?": ["b_1101", "b_1102"],
}


@cache
def ranges(revision: str) -> dict[str, list[str]]:
    return {f"b_{code}": spans.split() for code, spans in entries("icd.txt", revision)}


def causes_of(label: str) -> list[str]:
    """Their codes: none if the label is no ICD code or has no cause, and several if in doubt."""
    for revision, pattern in REVISIONS.items():
        if found := re.fullmatch(pattern, label.upper()):
            return _narrowest(found[1].replace(".", ""), ranges(revision))
    return []


def _narrowest(icd: str, spans: dict[str, list[str]]) -> list[str]:
    for pattern, causes in _EXCEPTIONS.items():
        if re.fullmatch(pattern, icd):
            return causes
    low, high = _ends(icd)
    ends = [(cause, *_ends(span)) for cause, own in spans.items() for span in own]
    if whole := [
        (last - first, cause) for cause, first, last in ends if first <= low <= high <= last
    ]:
        return [cause for width, cause in whole if width == min(whole)[0]]
    # A bare I50 lies partly in two causes. A bare U07 lies partly in one, and partly in none.
    partly = sorted({cause for cause, first, last in ends if first <= high and low <= last})
    return partly if len(partly) > 1 else []


def _ends(span: str) -> tuple[int, int]:
    """The first and last code under a range, as numbers in the codes' own order."""
    first, _, last = span.replace(".", "").partition("-")
    return int(first.ljust(6, "0"), 36), int((last or first).ljust(6, "Z"), 36)
