"""Simulates the example files beside this one. No real person is behind any row."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri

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


def survey(rng: np.random.Generator, n: int = 1000) -> None:
    sex, region = rng.choice(["female", "male"], n), rng.choice(["north", "east", "south"], n)
    age, items = rng.integers(18, 70, n), pd.DataFrame()
    for trait in TRAITS:
        for k in range(1, 6):
            name, latent = f"{trait}{k}", rng.standard_normal(n)
            for earlier in rng.permutation(range(1, k))[:2]:
                latent += rng.uniform(0.35, 0.7) * items[f"{trait}{earlier}"]
            for source, target, size in BRIDGES:
                latent += size * items[source] if target == name else 0
            latent += 0.8 * (sex == "female") * items["A1"] if name == "C5" else 0
            items[name] = latent / latent.std()
    items[[f"N{k}" for k in range(1, 6)]] += 0.4 * (sex == "female")[:, None]
    items[[f"C{k}" for k in range(1, 6)]] += 0.015 * (age - 44)[:, None]
    answers = items.apply(np.digitize, bins=[-1.5, -0.8, -0.2, 0.4, 1.1]) + 1
    answers = answers.mask(rng.random(answers.shape) < 0.02, 9)
    answers.assign(sex=sex, age=age, region=region).to_csv(FOLDER / "survey.csv", index=False)


if __name__ == "__main__":
    interviews(np.random.default_rng(0))
    survey(np.random.default_rng(0))
