"""The PROSCAL manual's six designs, simulated: their files, and their maps beside the targets."""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import bayesmds as bm
from bayesmds.datasets import proscal_example, proscal_printed

# Each design's title, and the stem of its files in the manual.
EXAMPLES = {
    "proxlik": ("Prox/Lik", "proxlik"),
    "binary": ("Binary Choice", "binary"),
    "ratios": ("Preference Ratio", "pref"),
    "segmentation": ("Segmentation", "binproxseg"),
    "deplikrat": ("DepLikRat", "deplikrat"),
}


def sets_of(table):
    """A line for each subject's set of judgments."""
    sets = table.to_frame().groupby("subject", sort=False)["value"]
    return "".join(" ".join(f"{value:.6g}" for value in values) + "\n" for _, values in sets)


def write_inputs(folder):
    """Judgments, coordinates and variances, in the original program's format."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, (_, stem) in EXAMPLES.items():
        study = proscal_example(name)
        (folder / f"{stem}d.dat").write_text("".join(map(sets_of, study.data.values())))
        means, variances = (
            np.vstack([study.parameters[f"{role}_{what}"] for role in ("object", "ideal")])
            for what in ("points", "variances")
        )
        by_set = pd.DataFrame(variances).drop_duplicates().to_numpy()
        by_set = by_set if study.model.anisotropic else by_set[:, 0]
        np.savetxt(folder / f"{stem}c.dat", means, "%.4f")
        np.savetxt(folder / f"{stem}v.dat", by_set.ravel(), "%.4f")
    # The manual starts three dimensions from its printed estimates in two, and zeros.
    printed = proscal_printed("estimates").assign(dim3=0, var3=0)
    variances = printed.filter(like="var").drop_duplicates().to_numpy()
    np.savetxt(folder / "3DProxLikc.dat", printed.filter(like="dim"), "%.3f")
    np.savetxt(folder / "3DProxLikv.dat", variances.ravel(), "%.3f")
    np.savetxt(folder / "3DProxLikm.dat", [0.04, 0.2769, 0.9764], "%.4f")
    for kind, table in proscal_example("proxlik").data.items():
        (folder / f"{kind}.dat").write_text(sets_of(table))
    labels = [*proscal_example("deplikrat").data["ratings"].labels["object"], "I1"]
    line = pd.DataFrame({"label": labels, "dim1": labels, "dim2": "line"})
    line.to_csv(folder / "line.csv", index=False)


def draw(names, effort, path):
    """Prox/Lik's target and estimates apart, as the manual has them, and the others' together."""
    figure, axes = plt.subplots(2, 3, figsize=(14, 10), layout="constrained")
    panels = iter(axes.flat)
    for name in names:
        study, title = proscal_example(name), EXAMPLES[name][0]
        model = replace(study.model, target=study.parameters, preset="paper")
        fit = model.fit(study.data, seed=1, effort=effort, skill=False, progress=False)
        for show in ("target", "estimate") if name == "proxlik" else (None,):
            words = f"{title}: the {show}" if show else title
            fit.plot("target", show=show, ax=next(panels), title=words)
    figure.savefig(path, dpi=75)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="one design, from one start")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, help="for the figure")
    parser.add_argument("--data", type=Path, help="not used: this study needs no outside data")
    parser.add_argument("--inputs", type=Path, help="only write the commands' files, here")
    arguments = parser.parse_args()
    if arguments.inputs:
        write_inputs(arguments.inputs)
        return
    arguments.out.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", bm.FitWarning)
    names = ["proxlik"] if arguments.small else EXAMPLES
    draw(names, int(not arguments.small), arguments.out / "maps.png")


if __name__ == "__main__":
    main()
