"""The simulated survey of the tutorial. Every product and respondent in it is invented."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.files import together

# Each tea's true place (sweetness, strength), and its popularity in points of the scale.
_TEAS = pd.DataFrame(
    {
        "Amberleaf": [-0.3, 1.3, 0.1],
        "Brightbrew": [0.1, 0.1, 0.3],
        "Cloudmint": [-1.0, -1.1, -0.1],
        "Duskwood": [-1.3, 0.9, -0.4],
        "Elderglow": [-0.1, -1.3, 0.2],
        "Fizzpeach": [1.4, -0.6, 0.0],
        "Goldendrop": [1.2, 0.2, 0.4],
        "Honeyoak": [0.8, 1.2, -0.2],
        "Icefern": [-1.4, -0.2, -0.5],
        "Prototype": [0.7, -0.9, 0.0],
    },
    index=["sweetness", "strength", "popularity"],
).T
_WATERS = {"Aquilo": 0.6, "Brookmere": 0.2, "Clearfell": 0.0, "Dewvale": -0.2, "Eddyrock": -0.6}
# How each attribute rises with sweetness and with strength. Colour has nothing to do with either.
_ATTRIBUTES = {
    "sweet": [1.7, 0.0],
    "fruity": [1.2, -0.7],
    "bitter": [-1.2, 0.8],
    "strong": [0.0, 1.7],
    "floral": [-0.3, -1.4],
    "colour": [0.0, 0.0],
}
# Each segment's share of the respondents, its ideal tea, and its mean age.
_SEGMENTS = np.array([[0.45, 1.2, -0.2, 31], [0.33, -0.8, 1.1, 52], [0.22, -0.8, -1.1, 42]])
_RESPONDENTS = 150
# The share of the market that is under 40. The sample has more of them.
_YOUNG = 0.3


def write_example_survey(folder: str | PathLike[str] = ".", *, overwrite: bool = False) -> None:
    """Write the tutorial's files, which are simulated and the same every time.

    ``teas.csv`` is a survey export in which 150 respondents rate nine iced teas from 1 to 9. They
    come from three segments, and like a tea more the nearer it is to their own ideal.
    ``sensory.csv`` is a panel's profile of those teas and of one that nobody tasted, and
    ``people.csv`` has the respondents' background columns alone. ``survey.csv`` has the same
    ratings with survey weights and age groups. In ``waters.csv`` the same people
    rate five waters, and all have the same taste.
    """
    tables = _simulate()
    with together(Path(folder).expanduser(), overwrite) as draft:
        for name, table in tables.items():
            table.to_csv(draft / f"{name}.csv", lineterminator="\n")


def _simulate() -> dict[str, pd.DataFrame]:
    # NumPy keeps this generator's numbers the same in every release, and the tutorial quotes them.
    rng = np.random.RandomState(1)
    segments = _SEGMENTS[rng.choice(len(_SEGMENTS), _RESPONDENTS, p=_SEGMENTS[:, 0])]
    people = pd.DataFrame(
        {
            "Age": rng.normal(segments[:, 3], 10).clip(18, 80).astype(int),
            "Region": rng.choice(["North", "South", "East", "West"], _RESPONDENTS),
        },
        index=pd.Index([f"R{k + 1:03}" for k in range(_RESPONDENTS)], name="Respondent"),
    )
    ideals, tasted = rng.normal(segments[:, 1:3], 0.3), _TEAS.drop("Prototype")
    distances = np.linalg.norm(ideals[:, None] - tasted.to_numpy()[:, :2], axis=-1)
    liking = 8 - 1.4 * distances + tasted["popularity"].to_numpy()
    scores = 5 + _TEAS.to_numpy()[:, :2] @ np.transpose(list(_ATTRIBUTES.values()))
    sensory = pd.DataFrame(rng.normal(scores, 0.4), _TEAS.index, list(_ATTRIBUTES))
    teas, young = _export(people, liking, list(tasted.index), rng), people["Age"] < 40
    design = {
        "Weight": np.where(young, _YOUNG / young.mean(), (1 - _YOUNG) / (~young).mean()).round(3),
        "Age group": np.where(young, "Under 40", "40 and over"),
    }
    return {
        "teas": teas,
        "survey": pd.DataFrame(design, people.index).join(teas[tasted.index]),
        "sensory": sensory.round(1).rename_axis("Tea"),
        "people": people,
        "waters": _export(people, 6 + np.array([*_WATERS.values()]), list(_WATERS), rng),
    }


def _export(
    people: pd.DataFrame, liking: Floats, products: list[str], rng: np.random.RandomState
) -> pd.DataFrame:
    """Answers from 1 to 9, with some left blank and some coded 99 for "don't know"."""
    shape = len(people), len(products)
    generosity = rng.normal(0, 0.7, (len(people), 1))
    answers = (liking + generosity + rng.normal(0, 1.1, shape)).round().clip(1, 9)
    luck = rng.uniform(size=shape)
    answers = np.select([luck < 0.02, luck < 0.05], [99, np.nan], answers)
    return people.join(pd.DataFrame(answers, people.index, products).astype("Int64"))
