"""The report's simulator with 5,000 people: its size, its speed, and how far it is from Python."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from scipy import stats

import bayesmds as bm
from benchmarks import simulated
from benchmarks.measuring import elapsed
from tests.report.driver import Simulator, reach_gaps, share_gaps

PEOPLE, PRODUCTS, GROUPS = 5000, 12, 5


def studies():
    """Ratings with a fifth missing, each person's top five, and picks. All are in five groups."""
    rng = np.random.default_rng(0)
    utility = simulated.tastes(rng, PEOPLE, PRODUCTS, 1.0, "product")[0]
    ratings = np.round(rng.normal(5.5 + utility)).clip(1, 9)
    ranks = stats.rankdata(-rng.gumbel(utility), axis=1)
    kinds = {
        "ratings": (np.where(rng.random(ranks.shape) < 0.8, ratings, np.nan), {"higher": "closer"}),
        "top five": (
            np.where(ranks <= 5, ranks, np.nan),
            {"response": "ranking", "unranked": "last"},
        ),
        "picks": (rng.normal(utility) > 0.3, {}),
    }
    for name, (values, options) in kinds.items():
        frame = simulated.long(values, subject=None, stimulus=None)
        frame["region"] = [f"r{k // PRODUCTS % GROUPS}" for k in range(len(frame))]
        model = bm.Unfolding(space="product", **options)
        yield name, model.fit(bm.read(frame, by="region"), seed=1, skill=False, progress=False)


def main():
    from playwright.sync_api import sync_playwright

    for name, fit in studies():
        with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
            fit.report(path := Path(folder) / "report.html")
            page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.goto(path.as_uri())
            print(f"{name}: {path.stat().st_size / 1e6:.1f} MB; {measured(Simulator(page), fit)}")


def measured(page, fit):
    out, times = list(page.shares())[:2], [page.seconds_to_untick()]
    page.untick(out[1])
    reach, place = fit.reach(3, remove=out), None
    gaps = [reach_gaps(page, reach)[:, :1].max()]
    limits = []
    for adding in (False, True):
        place = {"new": page.drag_new(30, -20)} if adding else None
        python, table = elapsed(lambda place=place: fit.shares(remove=out, add=place))
        for name, whose in (("Region: r0", {"by": "region", "group": "r0"}), ("Everyone", {})):
            page.show(name)
            found = share_gaps(page, table, **whose)
            gaps, limits = [*gaps, found[:, 0].max()], [*limits, found[:, 1:].max()]
    times += [page.seconds_to_untick() for _ in range(3)]
    return (
        f"at most {max(times):.2f} s, which is {max(times) / python:.2f} of Python's; shares and "
        f"reach within {max(gaps):.2f} points, and limits within {max(limits):.2f}"
    )
