"""The full names, WHO numbers, ICD-10 codes and broad groups of WHO's causes of death."""

from __future__ import annotations

import re
from collections.abc import Mapping

from .._data.values import fold
from .._util import checks
from .._util.errors import InputError
from .._util.lazy import pd
from . import _causes

UNDETERMINED = "undetermined"  # a physician looked, and could name no cause

# For each cause: the ICD-10 codes that it is reported under, and those that count as it. WHO's
# list uses a bare O05, O75, O99 and P63 in its own way, and a fourth character restores ICD-10's.
_ICD10 = """
    0101 A41 A40-A41           0102 J18,J22 J00-J22         0103 B24 B20-B24
    0104 A09 A00-A09           0105 B54 B50-B54             0106 B05 B05
    0107 G03,G04 A39,G00-G05   0108 A35 A34-A35             0109 A16 A15-A16
    0110 A37 A37               0111 A99 A92-A99             0112 A90,A91 A90-A91,A97
    0113 U07.1 U071,U072       0199 B99 A00-B99             0201 C06 C00-C06
    0202 C26 C15-C26           0203 C39 C30-C39             0204 C50 C50
    0205 C57 C51-C58           0206 C63 C60-C63             0299 C80 C00-D48
    0301 D64 D50-D64           0302 E46 E40-E46             0303 E14 E10-E14
    0401 I24 I20-I25           0402 I64 I60-I69             0403 D57 D57
    0499 I99 I00-I99           0501 J44 J40-J44             0502 J45,J46 J45-J46
    0601 R10 R10               0602 K74 K70-K76             0701 N19 N17-N19
    0801 G40 G40-G41           0901 O00 O00                 0902 O06 O03-O08,O050-O059
    0903 O13,O15 O10-O16       0904 O46,O72 O46,O67,O72     0905 O66 O63-O66
    0906 O75,O85 O75,O753,O85  0907 O99 O99,O990            0908 O71 O71
    0999 O05 O00-O99,O05,O750-O759,O991-O999                1001 P07 P05-P07
    1002 P21 P20-P22           1003 P23 P23-P25             1004 P36 P36,P63
    1005 A33 A33               1006 Q89 Q00-Q99             1099 P96 P00-P96
    1101 P95 P95               1102 P95 P95                 1201 V89 V01-V89
    1202 V99 V90-V99           1203 W19 W00-W19             1204 W74 W65-W74
    1205 X09 X00-X19           1206 X29 X20-X29             1207 X49 X40-X49
    1208 X84 X60-X84           1209 Y09 X85-Y09             1210 X39 X30-X39
    1299 X59 S00-Y98           9800 R99 D50-R94
"""
_ROWS = {f"b_{code}": rest for code, *rest in re.findall(r"(\d{4}) (\S+) (\S+)", _ICD10)}
_ILL_DEFINED = "R95", "R99"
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
        The columns `cause`, `code` (WHO's number), `icd10` and `group`, in the order of the codes.

    Examples
    --------
    >>> import lgm
    >>> table = lgm.who.causes(2016).set_index("cause")
    >>> table.loc["Malaria"].tolist()
    ['01.05', 'B54', 'Infections']
    >>> groups = table["group"]  # as `CauseMixture.csmf` takes them
    """
    table = describe(_causes.of_year(checks.choice("year", year, 2012, 2016, 2022)))
    table = table.reset_index(drop=full_names).rename(
        columns={"name": "cause"} if full_names else {}
    )
    return table[["cause", "code", "icd10", "group"]]


def describe(names: Mapping[str, str]) -> pd.DataFrame:
    """The full `name`, `code`, `icd10` and `group` of each of `names`, which go by code."""
    rows = []
    for code, name in names.items():
        held = [code, *(k for k, into in _causes.MERGED.items() if into == code and k not in names)]
        number = " & ".join(f"{k[2:4]}.{k[4:]}".removesuffix(".00") for k in held if k in _ROWS)
        icd10 = ",".join(_ROWS[k][0] for k in held if k in _ROWS).replace(",", "/")
        group = next(group for group, starts in _GROUPS.items() if code.startswith(starts))
        full = _SHORT.sub(lambda short: _SPELT_OUT[short[0]], name)
        rows.append([name, full, number, icd10, group if code in _ROWS else "Other causes"])
    columns = ["cause", "name", "code", "icd10", "group"]
    return pd.DataFrame(rows, columns=columns).set_index("cause")


def identify(label: str, names: Mapping[str, str]) -> str | None:
    """Which of `names` (by code) a label means, or UNDETERMINED. It may be a short or a full name,
    a probbase's code, WHO's number or an ICD-10 code."""
    text = fold(label)
    if re.fullmatch(r"(un|in)determin\w+|(cause of death )?unknown|(vas[- ]?)?99(\.0+)?", text):
        return UNDETERMINED
    if found := _causes.identify(label, names):
        return found
    if len(spelt := (table := describe(names)).index[table["name"].map(fold) == text]):
        return str(spelt[0])
    if not (icd := re.fullmatch(r"([a-z]\d\d)\.?(\d?)\d?( \D.*|/[a-z]\d\d)?", text)):
        return None
    code = (icd[1] + icd[2]).upper()
    if _ILL_DEFINED[0] <= code[:3] <= _ILL_DEFINED[1]:
        return UNDETERMINED
    meant = [_causes.name_of(each, names) for each in _narrowest(code)]
    if len(meant := [name for name in meant if name]) > 1:
        raise InputError(f"{label!r} covers both {meant[0]!r} and {meant[1]!r}. Name one of them.")
    return meant[0] if meant else None


def _narrowest(icd: str) -> list[str]:
    """The causes whose range around this code is the shortest. A fourth character comes first."""
    widths: dict[str, tuple[int, int]] = {}
    for code, (_, spans) in _ROWS.items():
        for first, _, last in (span.partition("-") for span in spans.split(",")):
            if first <= icd[: len(first)] <= (last or first) and len(first) <= len(icd):
                width = -len(first), int(last or first, 36) - int(first, 36)
                widths[code] = min(width, widths.get(code, width))
    return [code for code, width in widths.items() if width == min(widths.values())]
