"""Option combinations of the three-way families, on small simulated tables."""

import functools

import numpy as np
import pandas as pd

import bayesmds as bm

ROWS, COLUMNS, SLICES = 14, 8, 3


def table(count, names, seed):
    values = np.random.default_rng(seed).normal(0.3, 1.0, (count, len(names)))
    return pd.DataFrame(values, pd.Index(map(str, range(1, count + 1)), name="label"), names)


def side_tables(rows, columns, slices, dims=2):
    """Side tables by the option that takes them."""
    axes = [f"dim{axis + 1}" for axis in range(dims)]
    situational = table(rows * slices, ["mood", "thirst", "haste"], 5)
    labels = [list(map(str, range(1, count + 1))) for count in (rows, slices)]
    situational.index = pd.MultiIndex.from_product(labels, names=["subject", "situation"])
    return {
        "external": table(columns, axes, 1),
        "external_rows": table(rows, axes, 2),
        "external_subjects": table(rows, axes, 2),
        "external_weights": table(slices, axes, 6).abs() + 0.2,
        "external_thresholds": table(rows, ["threshold"], 7),
        "external_sigma": table(rows, ["sigma"], 8).abs() + 0.5,
        "attributes": table(columns, ["price", "sugar", "fizz"], 3),
        "characteristics": table(rows, ["age", "income", "size"], 4),
        "situational_characteristics": situational,
    }


# A side table is asked for by `...`.
OPTIONS = {
    "asymmetric": {},
    "asymmetric-free-logit": {"weights": "free", "link": "logit", "row_effect": True},
    "asymmetric-sigma": {"weights": "ones", "sigma": "slice", "threshold": "nonnegative"},
    "asymmetric-zero": {"threshold": "zero", "column_effect": True},
    "asymmetric-external": {"external": ..., "weights": "free"},
    "asymmetric-external-sigma": {"external_rows": ..., "weights": "ones", "sigma": "slice"},
    "pickany-ideal": {"threshold": "subject", "dims": 3},
    "pickany-line": {"threshold": "situation", "dims": 1},
    "pickany-floating": {"floating": True, "threshold": "stimulus"},
    "pickany-sigma": {"sigma": "subject", "stimulus_effect": True},
    "pickany-sigma-effect": {"sigma": "subject", "subject_effect": True},
    "pickany-hoffman": {"weights_by": "subject", "threshold": "subject", "link": "logit"},
    "pickany-attributes": {"attributes": ..., "characteristics": ..., "weights": "ones"},
    "pickany-situational": {"floating": True, "situational_characteristics": ...},
    "pickany-vector": {"space": "vector", "nonnegative_threshold": True},
    "pickany-vector-ones": {"space": "vector", "weights": "ones", "threshold": "stimulus"},
    "pickany-vector-effects": {"space": "vector", "subject_effect": True, "stimulus_effect": True},
    "pickany-vector-floating": {"space": "vector", "floating": True, "threshold": "subject"},
    "pickany-vector-external": {"space": "vector", "external": ...},
    "pickany-vector-stretch": {"space": "vector", "characteristics": ..., "stretch": True},
    "pickany-vector-coefficients": {
        "space": "vector",
        "floating": True,
        "characteristics": ...,
        "attributes": ...,
        "intercept": False,
    },
    "pickany-held": {"external_weights": ..., "external_thresholds": 1.0, "sigma": "subject"},
    "pickany-held-sigma": {"external_weights": ..., "sigma": "subject"},
    "pickany-given-sigma": {"external_sigma": ..., "stimulus_effect": True},
    "pickany-hoffman-sigma": {"weights_by": "subject", "sigma": "subject"},
    "pickany-vector-situational": {
        "space": "vector",
        "floating": True,
        "situational_characteristics": ...,
    },
    "pickany-held-vector": {"space": "vector", "external_weights": ...},
    "pickany-held-thresholds": {
        "space": "vector",
        "weights": "ones",
        "threshold": "subject",
        "external_thresholds": ...,
    },
    "metric": {"higher": "farther"},
    "metric-mixed": {"higher": "closer", "vectors": [2, 3, 5, 7], "attributes": ...},
    "metric-mixed-external": {"higher": "farther", "vectors": [1, 4], "external": ...},
    "metric-ratio": {"higher": "farther", "scale": "ratio", "weights": "ones"},
    "metric-floating": {"higher": "closer", "floating": True, "weights": "free"},
    "metric-prepared": {"higher": "closer", "centre": ("slice", "row"), "standardise": True},
    "metric-external": {"higher": "farther", "external": ...},
}
FAMILIES = {
    "asymmetric": bm.AsymmetricUnfolding,
    "pickany": bm.PickAny,
    "metric": bm.MetricUnfolding,
}


def model_and_sizes(name, rows=ROWS, columns=COLUMNS, slices=SLICES, **changes):
    family, options = name.split("-")[0], OPTIONS[name] | changes
    tables = side_tables(rows, columns, slices, options.get("dims", 2))
    options = {option: tables[option] if v is ... else v for option, v in options.items()}
    sizes = (rows, columns, slices) if family == "pickany" else (slices, rows, columns)
    return FAMILIES[family](**options), sizes[:2] if "weights_by" in options else sizes


@functools.cache
def problem(name):
    """A variant bound to simulated data with a tenth of the cells missing."""
    model, sizes = model_and_sizes(name)
    data = model.simulate(sizes, trials=1 if name.startswith("metric") else 3, seed=0).data
    missing = np.random.default_rng(0).random(len(data)) < 0.1
    return model._checked(data.with_values(np.where(missing, np.nan, data.values)))
