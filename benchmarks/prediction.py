"""How well default fits predict a fifth of the cells of public data sets, held out."""

import numpy as np
import pandas as pd
import statsmodels.api as sm

import bayesmds as bm

SETS = {
    "krackhardt": ("krackhardt_advice/ties.csv", "perceiver sender receiver tie"),
    "sampson": ("sampson_monks/ties.csv", "relation sender receiver tie"),
    "verbal": ("verbal_aggression/responses.csv", "situation person behaviour picked"),
    "breakfast": ("breakfast/rankings.csv", "scenario person item rank"),
    "cocktails": ("cocktails/liking.csv", "consumer cocktail liking"),
    "consonants": ("miller_nicely_noise/confusions.csv", "snr_db spoken heard count"),
}
BINARY = {
    "krackhardt": bm.AsymmetricUnfolding(),
    "sampson": bm.AsymmetricUnfolding(),
    "verbal": bm.PickAny(),
}
HIGHER = {"cocktails": "closer", "breakfast": "farther"}
NEGATIVE_RELATIONS = ["dislike", "disesteem", "negative_influence", "blame"]


def public(folder, name):
    """A data set with its columns named slice, row, column and value."""
    path, columns = SETS[name]
    frame = pd.read_csv(folder / path)[columns.split()]
    frame.columns = ["slice", "row", "column", "value"][-frame.shape[1] :]
    return frame[~frame["slice"].isin(NEGATIVE_RELATIONS)] if name == "sampson" else frame


def is_held_out(frame):
    return np.random.default_rng(7).random(len(frame)) < 0.2


def held_out(model, frame, method):
    """Which rows are held out, their predictions from the others, and that fit."""
    out = is_held_out(frame)
    fit = model.fit(
        frame.assign(value=frame["value"].mask(out)), method, seed=1, skill=False, progress=False
    )
    return out, fit.predict()["fitted"].to_numpy()[out], fit


def log_losses(folder, name, method="map"):
    """The log loss of the map, a main-effects probit and the overall rate; and the fit."""
    frame = public(folder, name).dropna()
    frame = frame if name == "verbal" else frame[frame["row"] != frame["column"]]
    out, chances, fit = held_out(BINARY[name], frame, method)
    values = frame["value"].to_numpy()
    dummies = pd.get_dummies(frame.iloc[:, :3].astype(str), drop_first=True)
    dummies = sm.add_constant(dummies.to_numpy(float))
    effects = sm.Probit(values[~out], dummies[~out]).fit(
        method="lbfgs", maxiter=500, disp=0, skip_hessian=True
    )
    each = chances, effects.predict(dummies[out]), values[~out].mean()
    return [-np.log(np.where(values[out], p, 1 - p).clip(1e-6)).mean() for p in each], fit


def ratings(folder, name):
    """Of breakfast only the overall scenario is used."""
    frame = public(folder, name)
    if name == "breakfast":
        frame = frame[frame["slice"] == "Overall preference"].drop(columns="slice")
    return frame


def error_of_means(folder, name):
    frame = ratings(folder, name)
    out = is_held_out(frame)
    means = frame["column"].map(frame[~out].groupby("column")["value"].mean())
    return np.sqrt(np.mean((means - frame["value"])[out] ** 2))


def rating_error(folder, name, method="map"):
    """The root mean squared error, and the fit."""
    frame = ratings(folder, name)
    out, predicted, fit = held_out(bm.MetricUnfolding(higher=HIGHER[name]), frame, method)
    return np.sqrt(np.mean((predicted - frame["value"][out]) ** 2)), fit


def main(folder):
    if folder is None:
        return print("skipped: needs --data")
    for name in BINARY:
        ours, effects, rate = log_losses(folder, name)[0]
        print(f"{name}: log loss {ours:.3f}, main effects {effects:.3f}, overall rate {rate:.3f}")
    for name in HIGHER:
        mode, mean = (rating_error(folder, name, method)[0] for method in ("map", "nuts"))
        plain = error_of_means(folder, name)
        print(f"{name}: RMSE {mode:.3f}, posterior mean {mean:.3f}, products' means {plain:.3f}")
