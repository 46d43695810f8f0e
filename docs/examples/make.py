"""Simulates the example files beside this one. No real person is behind any row."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lgm.who._exports import questions, spelt

FOLDER = Path(__file__).parent
# Each cause's share of the deaths in 2023 and in 2024, and the symptoms that it usually brings.
CAUSES = {
    "HIV/AIDS": (0.26, 0.11, "weight_loss diarrhoea mouth_sores fever"),
    "Stroke": (0.16, 0.19, "paralysis unconscious headache"),
    "Tuberculosis": (0.15, 0.17, "cough coughed_blood weight_loss night_sweats"),
    "Heart disease": (0.13, 0.17, "chest_pain breathless swollen_ankles"),
    "Malaria": (0.12, 0.14, "fever chills headache unconscious"),
    "Pneumonia": (0.10, 0.13, "cough fever breathless chest_pain"),
    "Road traffic": (0.08, 0.09, "injury unconscious"),
}
# The numbers of the form's questions.
QUESTIONS = {"fever": "147", "night_sweats": "149", "cough": "153 155", "coughed_blood": "157"}
QUESTIONS |= {"breathless": "159 168", "chest_pain": "174", "diarrhoea": "181", "headache": "207"}
QUESTIONS |= {"unconscious": "214", "weight_loss": "243 244", "mouth_sores": "245"}
QUESTIONS |= {"swollen_ankles": "249", "paralysis": "258 259", "injury": "077 079"}
DIAGNOSES = {"Tuberculosis": "125", "HIV/AIDS": "127", "Malaria": "128", "Heart disease": "133"}
DIAGNOSES |= {"Stroke": "141"}
REGIONS = ["north", "east", "south"]
TRAITS = "AOECN"  # agreeableness, openness, extraversion, conscientiousness and neuroticism
BRIDGES = [("A3", "E3", 0.5), ("O2", "E1", 0.4), ("C4", "N4", -0.4), ("E2", "N1", -0.4)]


def interviews(rng: np.random.Generator) -> None:
    symptoms = list(dict.fromkeys(" ".join(usual for *_, usual in CAUSES.values()).split()))
    usual = np.array([[name in each[2].split() for name in symptoms] for each in CAUSES.values()])
    chances = np.where(usual, rng.uniform(0.5, 0.85, usual.shape), rng.uniform(0.04, 0.2))
    table = pd.DataFrame(chances.round(2), pd.Index(CAUSES, name="cause"), symptoms)
    table.to_csv(FOLDER / "table.csv")

    years = np.repeat([2023, 2024], [400, 420])
    shares = [[each[year - 2023] for each in CAUSES.values()] for year in years]
    causes = [rng.choice(list(CAUSES), p=row) for row in shares]
    noise = pd.DataFrame(rng.standard_normal((len(years), len(symptoms))), columns=symptoms)
    for first, second in ("fever", "chills"), ("cough", "breathless"):
        noise[second] = 0.6 * noise[first] + 0.8 * noise[second]
    yes = noise + ndtri(table.loc[causes].to_numpy()) > 0
    deaths = yes.map({True: "Y", False: "N"}.get).mask(rng.random(yes.shape) < 0.05)
    deaths.insert(0, "cause", np.where(rng.random(len(years)) < 0.1, causes, ""))
    deaths.insert(0, "year", years)
    deaths.index = pd.Index([f"D{row + 1:03}" for row in range(len(years))], name="id")
    deaths[:800].to_csv(FOLDER / "deaths.csv")
    deaths[800:].drop(columns="cause").to_csv(FOLDER / "new_deaths.csv")


def latent_items(rng: np.random.Generator, female: np.ndarray) -> pd.DataFrame:
    items = pd.DataFrame()
    for trait in TRAITS:
        for k in range(1, 6):
            name, latent = f"{trait}{k}", rng.standard_normal(len(female))
            for earlier in rng.permutation(range(1, k))[:2]:
                latent += rng.uniform(0.35, 0.7) * items[f"{trait}{earlier}"]
            for source, target, size in BRIDGES:
                latent += size * items[source] if target == name else 0
            latent += 0.8 * female * items["A1"] if name == "C5" else 0
            items[name] = latent / latent.std()
    return items


def survey(rng: np.random.Generator, name: str, people: int, waves: int) -> None:
    sex, region = rng.choice(["female", "male"], people), rng.choice(REGIONS, people)
    about = pd.DataFrame({"sex": sex, "age": rng.integers(18, 70, people), "region": region})
    about = about.loc[about.index.repeat(waves)].reset_index(names="person")
    female = (about.sex == "female").to_numpy()
    items = latent_items(rng, female)
    items[[f"N{k}" for k in range(1, 6)]] += 0.4 * female[:, None]
    items[[f"C{k}" for k in range(1, 6)]] += 0.015 * (about[["age"]].to_numpy() - 44)
    if waves > 1:  # each answer is drawn toward the person's usual one
        items += items.groupby(about.person).transform("mean")
        items["O5"] += about.region.map({"north": 0, "east": 1.2, "south": -0.8})
        items /= items.std()
    answers = items.apply(np.digitize, bins=[-1.5, -0.8, -0.2, 0.4, 1.1]) + 1
    answers = answers.mask(rng.random(answers.shape) < 0.02, 9)
    about["person"] = about.person.map("P{:03}".format)
    answers.join(about.iloc[:, int(waves == 1) :]).to_csv(FOLDER / name, index=False)


def export(rng: np.random.Generator, year: int, n: int = 300) -> None:
    """Adults' interviews on WHO's 2016 form, as ODK Central exports them."""
    shares = [each[year > 2024] for each in CAUSES.values()]
    causes, village = rng.choice(list(CAUSES), n, p=shares), np.sort(rng.integers(30, size=n))
    table = pd.DataFrame("", range(n), [*questions(2016), "023_a"], object)
    for symptom, numbers in QUESTIONS.items():
        usual = np.array([symptom in CAUSES[cause][2].split() for cause in causes])
        yes = rng.random(n) < np.where(usual, 0.8, 0.04 * (symptom != "injury"))
        for number in numbers.split():
            table[number] = np.where(yes, "yes", "no")
    for cause, number in DIAGNOSES.items():
        table[number] = np.where((causes == cause) & (rng.random(n) < 0.6), "yes", "no")
    table.loc[(table != "yes").all(axis=1), "147"] = "yes"  # or the record would be set aside
    table["013"], table["019"] = "yes", rng.choice(["female", "male"], n)
    table["age_adult"] = rng.integers(20, 55, n) + 30 * np.isin(causes, ["Stroke", "Heart disease"])
    table["023_a"] = [f"{year}-{month:02}-15" for month in rng.integers(1, 13, n)]
    table.columns = [f"consented-{spelt(name)}" for name in table]
    design = {"village": village, "province": np.where(village < 12, "Coast", "Highlands")}
    design["weight"] = np.where(village < 12, 41.5, 96.2)
    design["meta-instanceID"] = np.array([f"uuid:{k}-{year}" for k in range(n)])
    pd.concat([table, pd.DataFrame(design)], axis=1).to_csv(FOLDER / f"{year}.csv", index=False)


if __name__ == "__main__":
    interviews(np.random.default_rng(0))
    survey(np.random.default_rng(0), "survey.csv", 1000, 1)
    survey(np.random.default_rng(0), "panel.csv", 400, 3)
    for year in 2024, 2025, 2026:
        export(np.random.default_rng(year), year)
