"""The full names, WHO numbers, ICD codes and broad groups of WHO's causes of death."""

from __future__ import annotations

import re
from collections.abc import Mapping

from .._data.values import fold
from .._util import checks
from .._util.errors import InputError
from .._util.lazy import pd
from . import _causes, _icd

UNDETERMINED = "undetermined"  # a physician looked, and could name no cause
_UNKNOWN = (
    r"(un|in)determin\w+|(cause of death )?unknown|unknown and ill-defined cause of death"
    r"|(vas[- ]?)?99(\.0+)?"
)

# WHO's own titles, where they differ from both of ours by more than their letter case.
_TITLES = {
    "sepsis": "b_0101",
    "acute respiratory infection, including pneumonia": "b_0102",
    "diarrheal diseases": "b_0104",
    "unspecified infectious disease": "b_0199",
    "female reproductive neoplasms": "b_0205",
    "male reproductive neoplasms": "b_0206",
    "chronic obstructive pulmonary disease (copd)": "b_0501",
    "other and unspecified maternal cause": "b_0999",
    "accidental exposure to smoke, fire and flames": "b_1205",
    "contact with venomous animals and plants": "b_1206",
    "accidental poisoning and exposure to noxious substance": "b_1207",
}
_GROUPS = {
    "Infections": ("b_01",),
    "Malnutrition and anaemia": ("b_0301", "b_0302"),
    "Maternal causes": (_causes.MATERNAL,),
    "Neonatal causes": ("b_10",),
    "Stillbirths": (_causes.STILLBIRTH,),
    "Injuries": (_causes.EXTERNAL,),
    "Non-communicable diseases": ("b_",),
}
_SPELT_OUT = {
    "Accid": "Accidental",
    "CoD": "cause of death",
    "MF": "(female and male)",
    "NCD": "non-communicable disease",
    "dis": "disease",
    "expos": "exposure",
    "incl": "including",
    "infect dis": "infectious disease",
    "plant/animal": "plants or animals",
    "poisoning &": "poisoning and exposure to a",
    "resp infect": "respiratory infection,",
    "smoke fire &": "smoke, fire and",
    "subs": "substance",
}
_SHORT = re.compile(rf"(?<!\w)({'|'.join(_SPELT_OUT)})(?!\w)")


def causes(year: int, *, full_names: bool = False) -> pd.DataFrame:
    """Return the causes of death of a WHO questionnaire, with their codes and broad groups.

    Parameters
    ----------
    year : {2012, 2016, 2022}
        The year of the questionnaire.
    full_names : bool, default False
        Whether to spell the causes out. By default they are shortened as in InterVA and in a fit's
        `classes_`.

    Returns
    -------
    pandas.DataFrame
        The columns `cause`, `code` (WHO's number), `icd10`, `icd11` and `group`, in the order of
        WHO's numbers. The ICD columns hold the ranges of codes that count as the cause. Where the
        ranges of two causes hold a code, the narrower has it.

    Examples
    --------
    >>> import lgm
    >>> table = lgm.who.causes(2016).set_index("cause")
    >>> table.loc["Malaria"].tolist()
    ['01.05', 'B50-B54', '1F40-1F4Z', 'Infections']
    >>> groups = table["group"]  # as `CauseMixture.csmf` takes them
    """
    table = describe(_causes.of_year(checks.choice("year", year, 2012, 2016, 2022)))
    table = table.reset_index(drop=full_names).rename(
        columns={"name": "cause"} if full_names else {}
    )
    return table[["cause", "code", *_icd.REVISIONS, "group"]]


def describe(names: Mapping[str, str]) -> pd.DataFrame:
    """The full `name`, `code`, `icd10`, `icd11` and `group` of each of `names` (by code)."""
    rows = []
    for code, name in names.items():
        held = [code, *(k for k, into in _causes.MERGED.items() if into == code and k not in names)]
        held = [k for k in held if k in _icd.ranges("icd10")]
        number = " & ".join(f"{k[2:4]}.{k[4:]}".removesuffix(".00") for k in held)
        icd = ["; ".join(span for k in held for span in _icd.ranges(r)[k]) for r in _icd.REVISIONS]
        group = next(group for group, starts in _GROUPS.items() if code.startswith(starts))
        rows.append([name, _in_full(name), number, *icd, group if held else "Other causes"])
    columns = ["cause", "name", "code", *_icd.REVISIONS, "group"]
    return pd.DataFrame(rows, columns=columns).set_index("cause")


def _in_full(name: str) -> str:
    return _SHORT.sub(lambda short: _SPELT_OUT[short[0]], name)


def identify(label: str, names: Mapping[str, str]) -> str | None:
    """Which of `names` (by code) a label means, or UNDETERMINED. It may be a short or a full name,
    WHO's title or number, a probbase's code, or a code of ICD-10 or ICD-11."""
    text = fold(label)
    if re.fullmatch(_UNKNOWN, text):
        return UNDETERMINED
    if found := _causes.identify(_TITLES.get(text, label), names):
        return found
    for code, name in (*names.items(), *_causes.of_year(2022).items()):
        if fold(_in_full(name)) == text:
            return _causes.name_of(code, names)
    if (codes := _icd.causes_of(text)) == [_icd.UNKNOWN]:
        return UNDETERMINED
    meant = [cause for code in codes if (cause := _causes.name_of(code, names))]
    if len(meant) > 1:
        raise InputError(f"{label!r} covers both {meant[0]!r} and {meant[1]!r}. Name one of them.")
    return meant[0] if meant else None
