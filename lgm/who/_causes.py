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
_CODES_2012 = {
    "b_sepsis": "b_0101",
    "b_pneum": "b_0102",
    "b_hivaids": "b_0103",
    "b_diarr": "b_0104",
    "b_malar": "b_0105",
    "b_meas": "b_0106",
    "b_mening": "b_0107",
    "b_tetan": "b_0108",
    "b_tb_pul": "b_0109",
    "b_pertus": "b_0110",
    "b_hemfev": "b_0111",
    "b_inf_ou": "b_0199",
    "b_oral_m": "b_0201",
    "b_dig_m": "b_0202",
    "b_resp_m": "b_0203",
    "b_brea_m": "b_0204",
    "b_repr_m": "b_0205",
    "b_ou_m": "b_0299",
    "b_anaem": "b_0301",
    "b_malnut": "b_0302",
    "b_diabet": "b_0303",
    "b_card_ac": "b_0401",
    "b_sickle": "b_0403",
    "b_stroke": "b_0402",
    "b_card_ou": "b_0499",
    "b_copd": "b_0501",
    "b_asthm": "b_0502",
    "b_ac_abd": "b_0601",
    "b_liver": "b_0602",
    "b_kidney": "b_0701",
    "b_epilep": "b_0801",
    "b_ncd_ou": "b_9800",
    "b_congen": "b_1006",
    "b_p_sml": "b_1001",
    "b_p_asph": "b_1002",
    "b_p_pneu": "b_1003",
    "b_p_seps": "b_1004",
    "b_p_ou": "b_1099",
    "b_stb_f": "b_1101",
    "b_stb_m": "b_1102",
    "b_acc_trf": "b_1201",
    "b_acc_tro": "b_1202",
    "b_fall": "b_1203",
    "b_drown": "b_1204",
    "b_fire": "b_1205",
    "b_venom": "b_1206",
    "b_force": "b_1210",
    "b_pois": "b_1207",
    "b_suic": "b_1208",
    "b_assault": "b_1209",
    "b_ext_ou": "b_1299",
    "b_ectop": "b_0901",
    "b_abort": "b_0902",
    "b_pih": "b_0903",
    "b_haem": "b_0904",
    "b_obs_lb": "b_0905",
    "b_o_seps": "b_0906",
    "b_panaem": "b_0907",
    "b_ut_rup": "b_0908",
    "b_mat_ou": "b_0999",
}


def standard_code(heading: str) -> str:
    return _CODES_2012.get(heading, heading)


def standard_name(code: str, year: int) -> str | None:
    return _CHANGED[year].get(code) or _NAMES.get(code) or _CHANGED[2022].get(code)


def identify(label: str, names: Mapping[str, str]) -> str | None:
    """Which of `names` (by code) a label means: a name of any year, a code or WHO's number."""
    text = fold(label)
    for known in names, _NAMES, *_CHANGED.values():
        for code, name in known.items():
            if fold(name) == text:
                return names.get(code)
    # A spreadsheet turns 01.03 into 1.03, and 01.10 into 1.1.
    if number := re.fullmatch(r"(\d\d?)\.(\d\d?)( \D.*)?|(98)( \D.*)?", text):
        text = f"b_{number[1] or number[4]:0>2}{number[2] or '':0<2}"
    return names.get(standard_code(text))
