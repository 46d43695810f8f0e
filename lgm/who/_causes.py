"""The codes and names of WHO's causes of death, spelt as other programs report them."""

import re
from collections.abc import Mapping

from .._data.values import fold

HIV, MALARIA, COVID, SICKLE_CELL = "b_0103", "b_0105", "b_0113", "b_0403"
MATERNAL, STILLBIRTH, EXTERNAL = "b_09", "b_11", "b_12"  # how their codes start

_NAMES = {
    "b_0101": "Sepsis (non-obstetric)",
    "b_0102": "Acute resp infect incl pneumonia",
    "b_0103": "HIV/AIDS related death",
    "b_0104": "Diarrhoeal diseases",
    "b_0105": "Malaria",
    "b_0106": "Measles",
    "b_0107": "Meningitis and encephalitis",
    "b_0108": "Tetanus",
    "b_0109": "Pulmonary tuberculosis",
    "b_0110": "Pertussis",
    "b_0111": "Haemorrhagic fever (non-dengue)",
    "b_0112": "Dengue fever",
    "b_0199": "Other and unspecified infect dis",
    "b_0201": "Oral neoplasms",
    "b_0202": "Digestive neoplasms",
    "b_0203": "Respiratory neoplasms",
    "b_0204": "Breast neoplasms",
    "b_0205": "Reproductive neoplasms MF",
    "b_0299": "Other and unspecified neoplasms",
    "b_0301": "Severe anaemia",
    "b_0302": "Severe malnutrition",
    "b_0303": "Diabetes mellitus",
    "b_0401": "Acute cardiac disease",
    "b_0402": "Stroke",
    "b_0403": "Sickle cell with crisis",
    "b_0499": "Other and unspecified cardiac dis",
    "b_0501": "Chronic obstructive pulmonary dis",
    "b_0502": "Asthma",
    "b_0601": "Acute abdomen",
    "b_0602": "Liver cirrhosis",
    "b_0701": "Renal failure",
    "b_0801": "Epilepsy",
    "b_0901": "Ectopic pregnancy",
    "b_0902": "Abortion-related death",
    "b_0903": "Pregnancy-induced hypertension",
    "b_0904": "Obstetric haemorrhage",
    "b_0905": "Obstructed labour",
    "b_0906": "Pregnancy-related sepsis",
    "b_0907": "Anaemia of pregnancy",
    "b_0908": "Ruptured uterus",
    "b_0999": "Other and unspecified maternal CoD",
    "b_1001": "Prematurity",
    "b_1002": "Birth asphyxia",
    "b_1003": "Neonatal pneumonia",
    "b_1004": "Neonatal sepsis",
    "b_1006": "Congenital malformation",
    "b_1099": "Other and unspecified neonatal CoD",
    "b_1101": "Fresh stillbirth",
    "b_1102": "Macerated stillbirth",
    "b_1201": "Road traffic accident",
    "b_1202": "Other transport accident",
    "b_1203": "Accid fall",
    "b_1204": "Accid drowning and submersion",
    "b_1205": "Accid expos to smoke fire & flame",
    "b_1206": "Contact with venomous plant/animal",
    "b_1207": "Accid poisoning & noxious subs",
    "b_1208": "Intentional self-harm",
    "b_1209": "Assault",
    "b_1210": "Exposure to force of nature",
    "b_1299": "Other and unspecified external CoD",
    "b_9800": "Other and unspecified NCD",
}
_CHANGED = {
    2012: {"b_0111": "Haemorrhagic fever"},
    2016: {},
    2022: {
        "b_0102": "Acute respiratory infection including (non-neonatal) pneumonia",
        "b_0108": "Tetanus (non-neonatal)",
        "b_0113": "Coronavirus disease (COVID-19)",
        "b_0199": "Other and unspecified infectious disease",
        "b_0205": "Reproductive neoplasms females",
        "b_0206": "Reproductive neoplasms males",
        "b_0499": "Other and unspecified cardiac disease",
        "b_0501": "Chronic obstructive pulmonary disease",
        "b_1001": "Prematurity or low birth weight",
        "b_1005": "Neonatal tetanus",
        "b_1099": "Other and unspecified perinatal CoD",
        "b_1203": "Accidental fall",
        "b_1204": "Accidental drowning and submersion",
        "b_1205": "Accidental exposure to smoke fire & flame",
        "b_1207": "Accidental poisoning & noxious substance",
    },
}
# Before 2022 a probbase has one cause for reproductive neoplasms, and one for tetanus.
MERGED = {"b_0206": "b_0205", "b_1005": "b_0108"}
# The 2012 probbase heads its causes with words, such as b_sepsis for b_0101.
_WORDS_2012 = """
    sepsis:0101 pneum:0102 hivaids:0103 diarr:0104 malar:0105 meas:0106 mening:0107 tetan:0108
    tb_pul:0109 pertus:0110 hemfev:0111 inf_ou:0199 oral_m:0201 dig_m:0202 resp_m:0203
    brea_m:0204 repr_m:0205 ou_m:0299 anaem:0301 malnut:0302 diabet:0303 card_ac:0401
    sickle:0403 stroke:0402 card_ou:0499 copd:0501 asthm:0502 ac_abd:0601 liver:0602 kidney:0701
    epilep:0801 ncd_ou:9800 congen:1006 p_sml:1001 p_asph:1002 p_pneu:1003 p_seps:1004 p_ou:1099
    stb_f:1101 stb_m:1102 acc_trf:1201 acc_tro:1202 fall:1203 drown:1204 fire:1205 venom:1206
    force:1210 pois:1207 suic:1208 assault:1209 ext_ou:1299 ectop:0901 abort:0902 pih:0903
    haem:0904 obs_lb:0905 o_seps:0906 panaem:0907 ut_rup:0908 mat_ou:0999
"""
_CODES_2012 = {f"b_{word}": f"b_{code}" for word, code in re.findall(r"(\w+):(\d+)", _WORDS_2012)}


def standard_code(heading: str) -> str:
    return _CODES_2012.get(heading, heading)


def standard_name(code: str, year: int) -> str | None:
    return _CHANGED[year].get(code) or _NAMES.get(code) or _CHANGED[2022].get(code)


def of_year(year: int) -> dict[str, str]:
    """The names of that year's causes, by code."""
    names = _NAMES | _CHANGED[year]
    return {code: names[code] for code in sorted(names) if (year, code) != (2012, "b_0112")}


def identify(label: str, names: Mapping[str, str]) -> str | None:
    """Which of `names` (by code) a label means: a name of any year, a code or WHO's number."""
    text = fold(label)
    for known in names, _NAMES, *_CHANGED.values():
        for code, name in known.items():
            if fold(name) == text:
                return name_of(code, names)
    # A spreadsheet turns 01.03 into 1.03, and 01.10 into 1.1.
    text = re.sub(r"^vas[- ]?", "", text)
    if number := re.fullmatch(r"(\d\d?)\.(\d\d?)( \D.*)?|(98)( \D.*)?", text):
        text = f"b_{number[1] or number[4]:0>2}{number[2] or '':0<2}"
    return name_of(standard_code(text), names)


def name_of(code: str, names: Mapping[str, str]) -> str | None:
    return names.get(code) or names.get(MERGED.get(code, code))
