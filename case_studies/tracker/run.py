"""Two weighted waves of feelings toward ten political groups: what changed, and who differs."""

import argparse
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import bayesmds as bm


def analyse(file, small):
    source = pd.read_csv(file)[::40] if small else file
    data = bm.read(
        source, survey_weight="weight", wave="wave", by="party", ignore=["gender", "age"]
    )
    settings = {"seed": 1, "progress": False}
    if small:
        return bm.Unfolding(higher="closer", space="product").fit(data, "map", effort=0, **settings)
    return bm.analyse(data, "ratings", higher="closer", **settings)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="a few people, and one quick fit")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, help="for the figure")
    parser.add_argument("--data", type=Path, help="the folder that holds anes_thermometers/")
    arguments = parser.parse_args()
    if arguments.data is None:
        print("Skipped: give --data, the folder that holds anes_thermometers/")
        return
    warnings.simplefilter("ignore", bm.FitWarning)
    fit = analyse(arguments.data / "anes_thermometers" / "ratings.csv", arguments.small)
    print(fit)
    for table in (fit.differences(), fit.movements()):
        print(table.query("by == 'wave'").round(1).to_string(index=False))
    figure, (left, right) = plt.subplots(1, 2, figsize=(13, 5.5), layout="constrained")
    fit.plot("scores", by="wave", ax=left)
    fit.plot(ax=right)
    arguments.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(arguments.out / "waves.png", dpi=110, bbox_inches="tight")


if __name__ == "__main__":
    main()
