"""Tiny files under the names that the manual's commands use."""

from pathlib import Path

import numpy as np
import pandas as pd

import bayesmds as bm

#: The file that stands for FILE, by the first of these words that a command has.
FILES = {
    "--sorting": "sorts.csv",
    "sorts": "sorts.csv",
    "napping": "napping.csv",
    "ranking": "rankings.csv",
    "rankings": "rankings.csv",
    "best-worst": "maxdiff.csv",
    "proximities": "similarities.csv",
    "scaling": "similarities.csv",
    "cata": "cata.csv",
    "ties": "ties.csv",
    "asymmetric": "ties.csv",
    "ratings": "ratings.csv",
    "--higher": "ratings.csv",
    "bayesmds": "ticks.csv",
}


def write_example_files():
    rng = np.random.default_rng(0)
    things, people = rng.normal(size=(8, 2)), rng.normal(size=(20, 2))
    first, second = np.tril_indices(len(things), -1)

    def noisy(gaps):
        return np.linalg.norm(rng.normal(gaps, 0.3), axis=-1)

    def write(name, roles, values):
        cells = pd.MultiIndex.from_product([range(1, n + 1) for n in values.shape], names=roles)
        pd.Series(values.ravel(), cells, name="value").to_csv(name)

    far, each = noisy(people[:, None] - things), ["subject", "stimulus"]
    ranks, liking = far.argsort().argsort() + 1, (9 - 2 * far).round().clip(1, 9)
    write("ratings.csv", each, liking)
    write("liking.csv", ["subject", "object"], liking)
    write("rankings.csv", each, ranks)
    write("ranks.csv", ["row", "column"], ranks)
    write("ticks.csv", each, 1 * (ranks <= 3))
    write("ties.csv", ["row", "column"], 1 * (noisy(things[:, None] - things) < 1.5))
    words = noisy(np.broadcast_to(things[:, None] - people[:5], (6, 8, 5, 2)))
    write("cata.csv", [*each, "attribute"], 1 * (words < 1.5))
    scores = pd.DataFrame((9 - 2 * words).round().reshape(48, 5), columns=list("abcde"))
    scores.set_axis(pd.MultiIndex.from_product([range(6), range(8)], names=each)).to_csv(
        "panel.csv"
    )
    write("sorts.csv", ["subject", "object"], (rng.normal(things, 0.5, (20, 8, 2)) > 0) @ [1, 2])
    Path("sorts.csv").write_text(Path("sorts.csv").read_text().replace("value", "group"))
    sheets = pd.DataFrame(np.hstack([things, things[::-1], things**2]), list("abcdefgh"))
    sheets.set_axis([f"{axis}{k}" for k in "123" for axis in "XY"], axis=1).to_csv("napping.csv")
    tasks = bm.Unfolding(response="best-worst").simulate((20, 8), tasks=4, seed=0).data
    tasks.to_frame().to_csv("maxdiff.csv", index=False)

    who, a, b = np.arange(20).repeat(len(first)), np.tile(first, 20), np.tile(second, 20)
    apart = noisy(things[a] - things[b])
    pairs = pd.DataFrame({"subject": who + 1, "first": a + 1, "second": b + 1, "value": apart})
    pairs.to_csv("pairs.csv", index=False)
    alike = pairs.assign(value=10 - apart).query("subject == 1").drop(columns="subject")
    alike.to_csv("similarities.csv", index=False)
    chose = {"subject": who + 1, "A": a + 1, "B": b + 1, "CHOSE_A": 1 * (far[who, a] < far[who, b])}
    pd.DataFrame(chose)[::3].to_csv("choices.csv", index=False)

    # The PROSCAL program's form: 20 lower-half matrices of 8 objects, then 200 rows of ratings.
    sets = [*apart.reshape(20, -1), *noisy(np.tile(people[:4, None] - things, (50, 1, 1)))]
    Path("proxlikd.dat").write_text("\n".join(" ".join(f"{d:.3f}" for d in s) for s in sets))
