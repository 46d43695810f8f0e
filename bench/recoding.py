"""PHMRC adult interviews as a WHO 2016 file, and the probbase's causes in that study's groups.

The match is ours, made from the wording of the two forms. Durations are cut at other points in
each, and the study's file has age only as over or under 67.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

_PAIRS = """
    i019a g1_05_s1  i019b g1_05  i022a g1_07a
    i079o a5_01_1  i083o a5_01_2  i085o a5_01_3  i084o a5_01_4  i086o a5_01_5  i089o a5_01_6
    i090o a5_01_7  i099o a5_02  i100o a5_03
    i135o a1_01_1  i132o a1_01_10  i141o a1_01_12  i125o a1_01_13  i127o a1_01_14  i137o a1_01_3
    i138o a1_01_4  i139o a1_01_5  i140o a1_01_6  i134o a1_01_7  i136o a1_01_8  i133o a1_01_9
    i147o a2_02  i148c a2_03  i151a a2_05  i152o a2_06  i233o a2_07  i228o a2_10  i229o a2_11
    i230o a2_13  i231o a2_14  i243o a2_18  i244o a2_19  i268o a2_20  i265o a2_21  i249o a2_23
    i247o a2_25  i252o a2_27  i255o a2_29  i256o a2_30  i257o a2_31  i153o a2_32  i154b a2_33
    i155o a2_34  i157o a2_35  i159o a2_36  i165a a2_38  i166o a2_40  i173a a2_42  i174o a2_43
    i181o a2_47  i186o a2_50  i187o a2_51  i224o a2_52  i188o a2_53  i191o a2_55  i192o a2_56
    i261o a2_57  i264o a2_60  i194o a2_61  i197b a2_62  i199b a2_63_1  i200o a2_64  i203a a2_66
    i204o a2_67  i207o a2_69  i208o a2_72  i214o a2_74  i217o a2_75  i215o a2_76  i218o a2_77
    i212o a2_78  i219o a2_82  i222o a2_84  i258o a2_85  i260a a2_87_1  i260b a2_87_2
    i260c a2_87_3  i260g a2_87_7
    i294o a3_01  i295o a3_02  i299o a3_03  i300o a3_04  i297o a3_05  i301o a3_06  i302o a3_07
    i305o a3_10  i325o a3_13  i312o a3_15  i315o a3_18
"""
QUESTIONS = dict(re.findall(r"(\S+) (\S+)", _PAIRS))
# The study asks only their follow-ups.
LEADING = {
    "i193o": ["i194o", "i200o", "i204o"],
    "i223o": ["i224o"],
    "i227o": ["i228o", "i230o", "i233o"],
    "i253o": ["i255o", "i256o", "i257o"],
    "i259o": ["i260a", "i260b"],
}
PREGNANCY = ["a3_10", "a3_12", "a3_15", "a3_17", "a3_18"]
# The study's causes, joined by |, and how the WHO codes begin. The longest match decides.
GROUPS = {
    "AIDS": "0103",
    "Acute Myocardial Infarction": "0401",
    "Asthma": "0502",
    "Bite of Venomous Animal": "1206",
    "Breast Cancer": "0204",
    "COPD": "0501",
    "Cervical Cancer|Prostate Cancer": "0205",
    "Cirrhosis": "0602",
    "Colorectal Cancer|Esophageal Cancer|Stomach Cancer": "0202",
    "Diabetes": "0303",
    "Diarrhea/Dysentery": "0104",
    "Drowning": "1204",
    "Epilepsy": "0801",
    "Falls": "1203",
    "Fires": "1205",
    "Homicide": "1209",
    "Leukemia/Lymphomas": "0201 0299",
    "Lung Cancer": "0203",
    "Malaria": "0105",
    "Maternal": "09",
    "Other Cardiovascular Diseases": "0499",
    "Other Infectious Diseases": "01",
    "Other Injuries": "12",
    "Other Non-communicable Diseases": "03 04 06 10 11 98",
    "Pneumonia": "0102",
    "Poisonings": "1207",
    "Renal Failure": "0701",
    "Road Traffic": "1201",
    "Stroke": "0402",
    "Suicide": "1208",
    "TB": "0109",
}


def answers(deaths: pd.DataFrame, probbase: Any) -> np.ndarray:
    who = deaths.reindex(columns=list(QUESTIONS.values())).set_axis(list(QUESTIONS), axis=1)
    who = who.reindex(columns=probbase.names)
    who["i022a"] = who.i022a.fillna(0)
    who["i022c"] = 1 - who.i022a
    who["i077o"] = deaths.filter(regex="a5_01_[^8]").max(axis=1).fillna(0)
    who.loc[who.i077o == 0, ["i099o", "i100o"]] = np.nan
    who["i310o"] = (1 - deaths[PREGNANCY].max(axis=1).fillna(0)).where(who.i019b == 1)
    for name, follow_ups in LEADING.items():
        who[name] = who[follow_ups].max(axis=1)
    return who.to_numpy(float)


def true_groups(deaths: pd.DataFrame) -> pd.Series:
    group = {cause: name for name in GROUPS for cause in name.split("|")}
    return deaths.cause.map(group).reset_index(drop=True)


def probbase_groups(probbase: Any) -> dict[str, str]:
    """The group of each of the probbase's causes, by name."""
    starts = {f"b_{start}": name for name, each in GROUPS.items() for start in each.split()}
    return {
        cause: starts[max(filter(code.startswith, starts), key=len)]
        for code, cause in probbase.causes.items()
    }
