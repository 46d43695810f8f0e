"""Small probbases and interviews of our own."""

import numpy as np
import pandas as pd

from lgm import who
from lgm.who import _exports
from lgm.who._responses import spelt

HIV, MALARIA, STROKE = "HIV/AIDS related death", "Malaria", "Stroke"
BLEEDING, ASPHYXIA, ROAD = "Obstetric haemorrhage", "Birth asphyxia", "Road traffic accident"
TABLES = {
    2016: """indic,qdesc,subst,dontask1,doaskif,nnonly,b_0103,b_0105,b_0402,b_0904,b_1002,b_1201
        ,[UNCONDITIONAL PRIOR],,,,,C,C,B,B,B,B
        i019a,,Y,i019bY,,,A,A,A,N,A,A
        i019b,,Y,i019aY,,,A,A,A,I,A,A
        i022a,,Y,,,,B,A-,A+,N,N,A-
        i022c,,Y,,,,A+,A,A-,I,N,A
        i022g,,Y,,,,N,N,N,N,I,C
        i077o,,Y,,,,D,D,D,D,D,I
        i079o,,Y,,i077oY,,E,E,E,E,E,I
        i104o,,N,,,i022gY,N,N,N,N,A+,N
        i147o,,Y,,,,A,I,C,B,B,D
        i148a,,Y,i148cY,i147oY,,B,A+,C,B,B,D
        i148c,,Y,i148aY,i147oY,,A,B,D,D,N,D
        i243o,Was there weight loss?,Y,,,,A+,C,C,C,N,D
        i258o,Was there paralysis?,Y,,,,C,C,A+,D,N,C
        i325o,,Y,i019aY,,,D,D,D,A+,N,D""",
    2012: """INDIC.C.10,DONTASK1.C.10,ASKIF.C.10,B_HIVAIDS.C.7,B_MALAR.C.7,B_STROKE.C.7
        expected,,,C,C,B
        elder,,,B,B,A+
        midage,,,A,A,A-
        under5,,,B,A,N
        male,,,A,A,A
        female,,,A,A,A
        fever,,,A,I,B -
        ac_fever,,fever,B,A+,C
        sk_les,under5,,A,C,C""",
    2022: """indic,qdesc,categorical,b_0103,b_0113,b_0904,b_1101,b_1102
        ,[UNCONDITIONAL PRIOR],,C,C,B,B,B
        i019b,,,B,B,I,B,B
        i019c,,NA,G,G,G,G,G
        i022c,,,A,B,I,N,N
        i022g,,,N,N,N,I,I
        i114o,,,N,N,N,N,N
        i147o,,,B,A,C,N,N
        i148a,,i148,C,B,C,N,N
        i148b,,i148,B,C,D,N,N""",
}
DEATHS = {
    "thin": "i019a i022c i243o i148c",
    "feverish": "i019b i022c i147o i148a",
    "ageless": "i019a i147o",
    "paralysed": "i019a i022a i258o i325o",
    "crashed": "i019a i022c i079o i243o i147o",
    "bled": "i019b i022c i325o",
    "both": "i019a i019b i022c i147o",
    "silent": "i019b i022a",
}


def interviews(deaths=DEATHS, no="n", year=2016):
    names = [line.split(",")[0].strip() for line in TABLES[year].splitlines()[2:]]
    rows = [["y" if name in yes.split() else no for name in names] for yes in deaths.values()]
    return pd.DataFrame(rows, pd.Index(list(deaths), name="ID"), names)


def many(times, **options):
    return interviews({f"{k}{n}": v for n in range(times) for k, v in DEATHS.items()}, **options)


def prepare(deaths, year=2016, **levels):
    deaths.to_csv("given.csv")
    return who.prepare("given.csv", f"{year}.csv", **{"hiv": "h", "malaria": "h"} | levels)


def result(name, index="id"):
    return pd.read_csv(f"out/{name}.csv", index_col=index)


NAME = "Given Family"


def export(year, *interviews):
    """Each is written as "147=yes 148_a=3", with + for a space."""
    given = [dict(word.split("=") for word in f"013=yes {each}".split()) for each in interviews]
    asked = [*_exports.questions(year), "021", "023_a", "ageInDays"]
    table = pd.DataFrame(given, columns=list(dict.fromkeys([*asked, *pd.DataFrame(given)])))
    table = table.map(lambda cell: "" if pd.isna(cell) else cell.replace("+", " "))
    table = table.assign(**{"017": NAME})
    table = table.rename(columns=lambda name: f"consented-group-{spelt(name)}")
    return table.assign(**{"meta-instanceID": [f"uuid:{k}" for k in range(len(table))]})


KINDS = [
    "age_adult=30 147=yes 148_a=2",
    "age_adult=30 243=yes 147=no",
    "age_adult=70 258=yes 147=no",
]


def survey(year, form=2016, n=48):
    given = [
        f"{KINDS[k % 3]} 019={('male', 'female')[k % 2]} 023_a={year and f'{year}-03-01'}"
        for k in range(n)
    ]
    table, village = export(form, *given), np.arange(n) * 8 // n
    table["meta-instanceID"] += f"-{year}"
    columns = {"place-village": village, "place-province": np.where(village < 4, "North", "South")}
    return table.assign(
        **columns, weight=1.5 + np.arange(n) % 3, level=np.where(village < 4, "h", "Very low")
    )
