"""Draws network.png, beside this file, from a simulated health survey."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import lgm

# Each answer, and how it follows from those above it.
PARENTS = {
    "age": {},
    "income": {},
    "stress": {"income": -0.5},
    "smokes": {"income": -0.5},
    "exercise": {"age": -0.5, "income": 0.5},
    "weight": {"exercise": -0.7},
    "diabetes": {"weight": 0.6},
    "pulse": {"age": 0.6, "weight": 0.5},
    "cough": {"smokes": 0.9},
    "breathless": {"cough": 0.6},
    "joint pain": {"age": 0.7},
    "anxious": {"stress": 0.9},
    "sleep": {"stress": -0.5, "anxious": -0.5},
    "tired": {"sleep": -0.7},
    "headache": {"anxious": 0.5},
    "sick days": {"tired": 0.6, "breathless": 0.5},
}
ROWS = 2000

rng = np.random.default_rng(0)
survey = pd.DataFrame()
for name, parents in PARENTS.items():
    latent = rng.standard_normal(ROWS) + sum(w * survey[parent] for parent, w in parents.items())
    survey[name] = latent / latent.std()
for name in ("smokes", "diabetes", "cough", "breathless", "tired", "headache"):
    survey[name] = (survey[name] > 0.5) * 1
for name in ("stress", "exercise", "anxious", "joint pain"):
    survey[name] = np.digitize(survey[name], [-0.8, 0, 0.8])
survey["sick days"] = np.round(5 * survey["sick days"]).clip(0)
survey = survey.mask(rng.random(survey.shape) < 0.1)

model = lgm.GraphicalModel(draws=500, warmup=300, n_jobs=1, random_state=0).fit(survey)
figure = plt.figure(figsize=(8, 3.8))
lgm.plot.network(model, ax=figure.add_axes((0, 0, 1, 1)))
figure.savefig(Path(__file__).with_suffix(".png"), dpi=120)
