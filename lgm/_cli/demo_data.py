"""Simulated interviews with adults' relatives, whose symptoms go together as real ones might."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from .._util.arrays import Floats
from .._util.lazy import pd

# Each cause's share of the deaths, and the symptoms that it usually brings.
CAUSES = {
    "HIV/AIDS": (0.19, "weight_loss diarrhoea mouth_sores swollen_glands fever"),
    "Stroke": (0.15, "paralysis slurred_speech unconscious headache"),
    "Tuberculosis": (0.13, "cough coughed_blood weight_loss night_sweats"),
    "Heart disease": (0.12, "chest_pain breathless swollen_ankles sudden_death"),
    "Malaria": (0.10, "fever chills headache convulsions vomiting"),
    "Pneumonia": (0.09, "cough fever fast_breathing breathless chest_pain"),
    "Road traffic": (0.07, "injury bleeding unconscious sudden_death"),
    "Diabetes": (0.06, "thirst frequent_urine foot_ulcer weight_loss"),
    "Liver disease": (0.05, "yellow_eyes swollen_belly vomiting swollen_ankles"),
    "Meningitis": (0.04, "fever stiff_neck headache convulsions confusion"),
}
# Within a cause, each of these depends on the one before it.
CHAINS = [
    "night_sweats fever chills headache stiff_neck",
    "coughed_blood cough fast_breathing breathless chest_pain sudden_death",
    "swollen_glands mouth_sores weight_loss diarrhoea vomiting",
    "paralysis slurred_speech confusion unconscious convulsions",
    "breathless swollen_ankles swollen_belly yellow_eyes",
    "weight_loss thirst frequent_urine",
    "injury bleeding",
    "fever days_ill weight_loss",
]
EDGES = [pair for chain in CHAINS for pair in pairwise(chain.split())]
SYMPTOMS = list(dict.fromkeys(" ".join(usual for _, usual in CAUSES.values()).split()))
COLUMNS = [*SYMPTOMS, "days_ill"]
MISSING = 0.1


def correlation() -> Floats:
    precision, (j, k) = np.eye(len(COLUMNS)), np.vectorize(COLUMNS.index)(EDGES).T
    precision[j, k] = precision[k, j] = -0.35
    covariance = np.linalg.inv(precision)
    return np.asarray(covariance / np.sqrt(np.outer(*[covariance.diagonal()] * 2)))


def table(rng: np.random.Generator) -> pd.DataFrame:
    """The chance of a yes."""
    usual = np.array([[name in own.split() for name in SYMPTOMS] for _, own in CAUSES.values()])
    chances = rng.uniform(np.where(usual, 0.5, 0.04), np.where(usual, 0.85, 0.15))
    return pd.DataFrame(chances.round(2), pd.Index(CAUSES, name="cause"), SYMPTOMS)


def interviews(chances: Floats, rng: np.random.Generator) -> pd.DataFrame:
    """As a survey would export them, with a row for each row of `chances`."""
    latent = rng.normal(size=(len(chances), len(COLUMNS))) @ np.linalg.cholesky(correlation()).T
    sheet = pd.DataFrame(np.where(latent[:, :-1] + ndtri(chances) > 0, "Y", "N"), columns=SYMPTOMS)
    sheet["days_ill"] = np.exp(2.5 + latent[:, -1] / 2).round()
    sheet = sheet.mask(rng.random(sheet.shape) < MISSING)
    sheet.insert(0, "id", [f"D{row + 1:04}" for row in range(len(sheet))])
    return sheet
