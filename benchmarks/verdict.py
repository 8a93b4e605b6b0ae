"""The verdict: its false alarms, its power, and whom it flags."""

from collections import Counter
from itertools import product

import numpy as np
import pandas as pd

import bayesmds as bm
from bayesmds.data.screening import flags_of
from bayesmds.verdict.agreement import agreement_of
from benchmarks import simulated
from benchmarks.studies import FAULTS, KINDS, model_for, one_axis, study

SIZES = (24, 4), (60, 12), (150, 6)
_CLOSER, _QUICK = {"higher": "closer"}, {"method": "vi", "progress": False}
_ANALYSES = {
    "ratings": ("ratings", _CLOSER),
    "top": ("rankings", {"unranked": "last"}),
    "rankings": ("rankings", {"unranked": "unknown"}),
    "pairs": ("rankings", {}),
    "proximities": ("proximities", _CLOSER),
}


def answers_in(frame, kind):
    model = model_for(kind)
    return model._bind(model._tables(frame)).answers()


def support_of(frame, kind, seed):
    """That of `analyse`, which is not run where the test of the pattern already denies a map."""
    if not agreement_of(answers_in(frame, kind), 1).possible:
        return "none"
    name, options = _ANALYSES.get(kind, (kind, {}))
    fit = bm.analyse(frame, name, seed=seed, **_QUICK, **options)
    return fit.statistics["support"]


def table_of_means(seed, strength):
    """Eight products by six attributes, with no people."""
    rng = np.random.default_rng(seed)
    pattern = simulated.tastes(rng, 6, 8, strength, "product")[0]
    return simulated.long(rng.normal(pattern), attribute=None, stimulus=None)


def false_alarms(seeds=range(100, 104)):
    rows = []
    for kind, fault, size, seed in product(KINDS, FAULTS, SIZES, seeds):
        # Each study has a seed of its own, so that they do not err together.
        own = seed * 1000 + KINDS.index(kind) * 10 + FAULTS.index(fault)
        try:
            clear = support_of(study(own, kind, *size, fault=fault), kind, own) == "clear"
        except bm.InputError:
            continue
        rows.append((kind, fault, size, clear))
    table = pd.DataFrame(rows, columns=["kind", "fault", "size", "clear"])
    print(f"Clear with no map: {table['clear'].sum()} of {len(table)}")
    for column in ("kind", "fault", "size"):
        shares = table.groupby(column, sort=False)["clear"].mean()
        print(*(f"{name} {share:.1%};" for name, share in shares.items()), flush=True)


def power(seeds=range(1000, 1060)):
    found = Counter(support_of(one_axis(seed), "ratings", seed) for seed in seeds)
    print(f"150 people, six products and one axis: {dict(found)}", flush=True)
    for strength in (0, 2):
        tables = (table_of_means(seed, strength) for seed in seeds[:30])
        fits = (bm.analyse(each, "ratings", seed=1, **_CLOSER, **_QUICK) for each in tables)
        found = Counter(fit.statistics["support"] for fit in fits)
        print(f"A table of means, with a pattern of SD {strength}: {dict(found)}", flush=True)


def flags(seeds=range(1000, 1020), people=80):
    """The share of the faulty people who are flagged, and of the sound ones."""
    for kind in ("ratings", "rankings", "best-worst", "cata"):
        for fault, faulty in (("none", 0), ("random", 12), ("reversed", 8)):
            studies = (study(seed, kind, people, 12, 0.7, fault) for seed in seeds)
            flagged = np.array([flags_of(answers_in(each, kind)) != "" for each in studies])
            found = f"{flagged[:, :faulty].mean():.0%} of them, and " if faulty else ""
            print(f"{kind}, {fault}: {found}{flagged[:, faulty:].mean():.1%} of the sound")
