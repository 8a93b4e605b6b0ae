"""The result of fitting any family by any method."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from bayesmds import later_waves
from bayesmds.core.draws import require_level
from bayesmds.core.parts import Placing
from bayesmds.core.problem import bind
from bayesmds.core.record import Record
from bayesmds.data.table import Data
from bayesmds.engine.arviz_tree import for_arviz, groups_of, native
from bayesmds.errors import InputError, require_choice, require_whole, warn_of_fit
from bayesmds.files import atomically
from bayesmds.findings import findings_in, sentences
from bayesmds.inference import posterior
from bayesmds.inference.groups import requested
from bayesmds.report.summary import Summary, summarise
from bayesmds.results import classic as classic_map
from bayesmds.results import (
    frames,
    kept,
    levels,
    market,
    movements,
    orientation,
    predictive,
    profiles,
    prospects,
    respondents,
    scores,
    segments,
    what_if,
)
from bayesmds.results.nouns import for_client
from bayesmds.storage import exports, netcdf

# The fields that a `Fit` and its `Record` both have.
_SHARED = ("method", "settings", "estimates", "statistics", "versions")


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted map. Made by a model's `fit` and by `bayesmds.load`.

    Attributes
    ----------
    model
        The model that was fitted.
    data
        The tables that were fitted, by kind of judgment.
    method
        ``"map"``, ``"ml"``, ``"vi"`` or ``"nuts"``. After ``"auto"``, the one that ran.
    settings
        The arguments of `fit` that reproduce this result, the seed among them.
    estimates
        The parameters in the source's normalisation; with a posterior, its means.
    statistics
        Measures of fit and convergence, as written to ``summary.json``.
    warnings
        Reasons for doubt, each with its remedy.
    notes
        Things to know that are no fault.
    versions
        The versions of the libraries that made the fit.
    tree
        For ArviZ and PyMC: `observed_data` and, with a posterior, the aligned `posterior` and
        `constant_data`. NUTS adds `sample_stats` and each unit's `elpd`. `with_groups` adds more.
    """

    model: Any
    data: Mapping[str, Data]
    method: str
    settings: Mapping[str, Any]
    estimates: xr.Dataset
    statistics: Mapping[str, Any]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    versions: Mapping[str, str]
    tree: xr.DataTree = field(default_factory=xr.DataTree)

    def __post_init__(self) -> None:
        object.__setattr__(self, "tree", for_arviz(self.tree))

    @property
    def loglik(self) -> float:
        """The log-likelihood at `estimates`."""
        return self.statistics["loglik"]

    @property
    def loglik_max(self) -> float:
        """The maximised log-likelihood, on which AIC, BIC and CAIC rest."""
        return self.statistics["loglik_max"]

    @property
    def n_obs(self) -> int:
        """The number of judgments in the likelihood."""
        return self.statistics["n_obs"]

    @property
    def n_parameters(self) -> int:
        """The number of identified parameters."""
        return self.statistics["n_parameters"]

    @property
    def converged(self) -> bool:
        """Whether the optimiser finished at a finite optimum, or the chains mixed."""
        return self.statistics["converged"]

    def summary(self) -> Summary:
        """The fit as readable text."""
        return summarise(self._record)

    def coordinates(self) -> pd.DataFrame:
        """Every point of the map: role, label, dim1, dim2, ..."""
        return frames.coordinates(self._record.problem, self._record.parameters)

    def predict(self, level: float = 0.9, *, missing: bool = False) -> pd.DataFrame:
        """Each row's labels, `value` and `fitted`, and any posterior's `lower` and `upper` limits.

        For rankings `fitted` is a utility, higher for what is preferred, and not a rank.
        With ``missing=True`` the rows are the cells that have no judgment, listed or not.
        """
        return frames.predictions(self._record, level, missing)

    def effects(self, level: float = 0.9) -> pd.DataFrame:
        """How high each label's judgments are, above or below the average label's.

        `level`, with `level_lower` and `level_upper`, is its mean over people, or over the rest of
        the table, in the data's units (utilities, for lists). `effect`, with `lower` and `upper`,
        is the part that its place on the map does not explain, on the model's scale.
        """
        return levels.table(self._record, level)

    def utilities(self, level: float = 0.9) -> pd.DataFrame:
        """For rankings and best–worst choices, each subject's utility for each stimulus.

        For best–worst choices their `score` too, which sums to 100 over the stimuli.
        """
        return scores.utilities(self._record, level)

    def scores(self, level: float = 0.9) -> pd.DataFrame:
        """Each stimulus's mean, rate, mean rank, or best less worst rate, in all and by group.

        Rows are named by `by`, `group`, `stimulus` and any `attribute`; everyone is ``"total"``.
        `observed` is the raw figure of `n` people, with any survey weights. `estimate`, `lower`
        and `upper` are the market's. Stimuli that share one of their `letters` do not clearly
        differ. Best–worst choices also have counts, and a `score` that sums to 100.
        """
        return scores.table(self._record, level).copy()

    def differences(self, level: float = 0.9) -> pd.DataFrame:
        """Each score in the `second` group or wave, less that in the `first`.

        Whether it is `clear` allows for the number of comparisons.
        """
        return scores.differences(self._record, level).copy()

    def movements(self) -> pd.DataFrame:
        """How each point of the map differs from the `first` group or wave to the `second`.

        Where people have points, the label ``"centre"`` is the mean of theirs.
        """
        return movements.table(self._record, 0.9)

    def with_waves(self, data: Any, *, seed: int = 0, progress: bool = True) -> "Fit":
        """This fit with later waves set on its map. Its own estimates and rows stay as they are.

        `data` come from `bayesmds.read` with `wave`. Any waves that the fit has are passed over.
        The new ones are added to the scores, differences and movements, and to the report.
        """

        def refit(model: Any, table: Data, method: str) -> Record:
            return record_of(model.fit(table, method, seed=seed, skill=False, progress=progress))

        return fit_of(later_waves.with_waves(record_of(self), data, refit))

    def respondents(self) -> pd.DataFrame:
        """Each `subject`, the number of their `answers`, their `fit`, and any `flag`.

        `fit` is the correlation of their answers with the fitted values or, for lists, the root
        likelihood of their choices. `flag` is empty, ``"flat"``, ``"random"``, ``"reversed"`` or
        ``"duplicate"``. With sessions, `repeatability` is the correlation between theirs.
        """
        return respondents.table(self._record)

    def measures(self, by: str) -> pd.DataFrame:
        """Measures of fit for each label of a role, such as ``"stimulus"``."""
        record = self._record
        record.require_data("Measuring fit")
        return record.problem.measures_by(by, record.parameters, record.fitted)

    def table(self, name: str) -> pd.DataFrame:
        """One of the tables of this fit's folder and workbook, such as ``"weights"``."""
        makers = exports.table_makers(self._record)
        require_choice("table", name, makers)
        return makers[name]().copy()

    def distances(self, level: float = 0.9) -> pd.DataFrame:
        """Distances between the points (utilities, for vectors), with any posterior's limits."""
        return frames.distances(self._record, level)

    def intervals(self, level: float = 0.9) -> pd.DataFrame:
        """Each parameter's posterior mean, SD, central interval and, with NUTS, R-hat and ESS."""
        self._record.require_posterior("Intervals")
        draws = self._record.groups["posterior"][list(self.estimates)]
        return posterior.intervals(draws, level, self.method == "nuts")

    def predictive_check(self, by: str, level: float = 0.9, *, seed: int = 0) -> pd.DataFrame:
        """For each label of a role, its judgments beside those that the posterior would make.

        Each `statistic` (``"mean"``, ``"sd"``, and ``"misfit"``, the root mean squared residual)
        has its `observed` value, the `expected` value and limits over replicated data, and `p`,
        the share of replicates above the observed. A `p` near 0 or 1 marks a poor account.
        """
        require_whole("seed", seed, 0, 2**63 - 1)
        return predictive.check(self._record, by, level, seed)

    def with_groups(self, *groups: str, seed: int = 0) -> "Fit":
        """This fit with more groups in its `tree`, for ArviZ.

        They are ``"log_likelihood"`` and ``"posterior_predictive"``, which need a posterior,
        and ``"prior"`` and ``"prior_predictive"``. With no names, all that the fit can have.
        """
        record = record_of(self, "Adding groups")
        require_whole("seed", seed, 0, 2**63 - 1)
        return fit_of(replace(record, groups={**record.groups, **requested(record, groups, seed)}))

    def to_arviz(self) -> Any:
        """The groups of `tree` that ArviZ knows, as the installed ArviZ's own object."""
        ours = profiles.GROUP, netcdf.LATER, kept.PREFIX
        return native({n: g for n, g in groups_of(self.tree).items() if not n.startswith(ours)})

    def with_profile(self, source: Any) -> "Fit":
        """This fit with attributes of the things judged, to explain its map. No estimate changes.

        `source` is a file, frame or `Data` with a label and a column for each attribute, or with
        columns of label, attribute and value. Repeats are averaged.
        """
        return fit_of(profiles.with_profile(record_of(self), source))

    def profile(self, level: float = 0.9) -> pd.DataFrame:
        """Each attribute's direction on the map, and how well the map accounts for it.

        The columns are `attribute`; `dim1`, `dim2`, ..., the unit vector along which it rises;
        `r2`, with limits `r2_lower` and `r2_upper`; `angle`, the degrees by which the direction
        may be off; `p`, the chance that an unrelated attribute would fit as well, and `q`, that
        adjusted for the number of attributes; whether it is `clear`; and `n`, the labels used.
        The limits allow for the number of labels and for any posterior of the points.
        """
        return profiles.table(self._record, level)

    def segments(self) -> pd.DataFrame | None:
        """Each subject's likeliest segment and membership probabilities; None without segments."""
        return frames.segments(self._record)

    def segment_profiles(self, level: float = 0.9) -> pd.DataFrame:
        """Each segment's size, its liking for each stimulus, and any make-up, with limits."""
        return segments.profiles(self._record, level)

    def with_characteristics(self, source: Any) -> "Fit":
        """This fit with its segments' make-up, from a file or frame with a row for each subject."""
        return fit_of(segments.with_characteristics(record_of(self), source))

    def shares(
        self,
        *,
        remove: Any = (),
        move: Any = None,
        add: Any = None,
        level: float = 0.9,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Each stimulus's share of first choices, by segment and in total, and what if.

        What people said counts, and the model supplies the rest. Limits are for their market.
        `remove` names stimuli to withdraw. `move` and `add` map labels to coordinates; `add` may
        instead name stimuli of the profile that nobody judged. A what-if gives the `baseline` and
        the `change` too, and a withdrawal the shares under a `proportional` transfer.
        """
        table, doubts = market.shares(self._record, move, add, remove, level, seed)
        warn_of_fit(doubts)
        return table

    def reach(
        self,
        size: int,
        *,
        top: int | None = None,
        at_least: float | None = None,
        remove: Any = (),
        level: float = 0.9,
    ) -> pd.DataFrame:
        """The ranges of 1 to `size` stimuli that reach the most people (TURF).

        A stimulus reaches those who have it among their `top` choices, or who would rate it
        `at_least` so well. By default that is their top two or, for picks, picking it. `remove`
        names stimuli that are not on offer.
        """
        table, doubts = market.reach(self._record, size, top, at_least, remove, level)
        warn_of_fit(doubts)
        return table

    def prospects(
        self, profiles: Any = None, *, classic: str | None = None, level: float = 0.9
    ) -> pd.DataFrame:
        """Each stimulus's mean judgment (`fitted`), and the `share` who like it above average.

        With a profile there are rows for the stimuli that nobody judged, or for the `profiles`
        given, and for the best reachable one. `classic` gives the classic external map's figures
        instead: ``"vector"``, ``"circular"``, ``"elliptical"`` or ``"quadratic"``.
        """
        if classic is None:
            return prospects.table(self._record, profiles, level)
        if profiles is not None:
            raise InputError("The classic map takes new stimuli from the fit's own profile.")
        return classic_map.classic(self._record, classic).table()

    def best_profile(self) -> pd.DataFrame:
        """The blend of the judged stimuli's profiles that most would like above their average."""
        return prospects.best_profile(self._record)

    def place(
        self, judgments: Any = None, *, attributes: Any = None, level: float = 0.9, seed: int = 0
    ) -> pd.DataFrame:
        """Coordinates for new subjects or stimuli, with the fitted map held fixed.

        Give their `judgments`, in any form that `fit` takes, or else their `attributes` if the
        map was fitted as a function of attributes. Rows are as in `coordinates`. With a
        posterior, points from judgments also get limits: `lower1`, `upper1`, ... These allow for
        the doubt about the map. From `Unfolding` come a `level` too, as in `effects`, and for a
        subject any `segment` with its chances, and `fitted_<stimulus>` for each stimulus.
        """
        require_level(level)
        if (judgments is None) == (attributes is None):
            raise InputError(
                "To place new points, give either their judgments or their attributes."
            )
        require_whole("seed", seed, 0, 2**63 - 1)
        record = self._record
        record.require_predictor("Placing new labels")
        record.require_map("Placing")
        fit = Placing(record.parameters, record.draws, level, seed)
        return record.offered(record.problem.place(fit, judgments, attributes), "placing")

    def what_if(self, points: Any, level: float = 0.9) -> pd.DataFrame:
        """What a moved or new product would get, with any posterior's limits.

        `points` is a mapping, frame or file from labels to coordinates. A label that is on the
        map moves that point, and any other adds one.
        """
        table, doubts = what_if.table(self._record, points, level)
        warn_of_fit(doubts)
        return table

    def orient(self, target: Any = None, **anchors: str) -> "Fit":
        """This fit with its map turned, and every fitted value as it was.

        Name the points that belong at ``right``, ``left``, ``top``, ``bottom``, or far along
        ``dim1``, ``dim2``, ...; or give a `target` to match: another fit, or a mapping, frame
        or file from labels to coordinates. Where the axes carry weights or variances of their
        own they are only reordered and reflected. A posterior is turned as a whole.

        With a profile, ``follow`` names an attribute to point along dimension 1, and the other
        anchors may name attributes too.
        """
        self._record.require_map("Turning")
        target = record_of(target) if isinstance(target, Fit) else target
        return fit_of(orientation.orient(record_of(self), target, anchors))

    def plot(self, kind: str = "map", **options: Any) -> Any:
        """Draw the map or another view of the fit; the page on plots lists kinds and options."""
        from bayesmds.plots.kinds import plot

        return plot(self._record, kind, **options)

    def report(
        self,
        path: str | PathLike[str],
        *,
        title: str | None = None,
        nouns: Mapping[str, str] | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write one self-contained HTML page. A file is replaced only with ``overwrite=True``.

        `nouns` gives its words for ``"person"``, ``"product"``, ``"attribute"`` or ``"situation"``.
        A plural that is not regular follows a slash, as in ``{"product": "loaf/loaves"}``.
        """
        from bayesmds.report.documents import write_fit_report

        write_fit_report(self._record, path, title=title, nouns=nouns, overwrite=overwrite)

    def to_excel(
        self,
        path: str | PathLike[str],
        *,
        nouns: Mapping[str, str] | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write the tables and the summary as one workbook, with `nouns` as for `report`."""
        if Path(path).suffix.lower() != ".xlsx":
            raise InputError(f"A workbook's name must end in .xlsx; it is {path}.")
        record = for_client(self._record, nouns)
        with atomically(path, overwrite) as draft:
            exports.write_excel(record, exports.tables_of(self._record), draft)

    def save(
        self, path: str | PathLike[str], *, data: bool = True, overwrite: bool = False
    ) -> None:
        """Write the fit as one netCDF file, which `bayesmds.load` opens.

        With ``data=False`` the judgments are left out; labels and estimates remain.
        An existing file is replaced only with ``overwrite=True``.
        """
        netcdf.save(record_of(self), path, data=data, overwrite=overwrite)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        from bayesmds.report.notebook import fit_html

        return fit_html(self._record)

    @cached_property
    def _record(self) -> Record:
        problem, groups = bind(self.model, self.data), groups_of(self.tree)
        if "memberships" in groups:
            problem.recall(groups["memberships"]["probability"].to_numpy())
        shared = {name: getattr(self, name) for name in _SHARED}
        shared |= {"warnings": findings_in(self.warnings), "notes": findings_in(self.notes)}
        return Record(problem, groups=groups, **shared)


def fit_of(record: Record) -> Fit:
    """The public face of a record."""
    shared = {name: getattr(record, name) for name in _SHARED}
    shared |= {"warnings": sentences(record.warnings), "notes": sentences(record.notes)}
    fit = Fit(record.model, record.data, tree=xr.DataTree.from_dict(dict(record.groups)), **shared)
    vars(fit)["_record"] = record
    return fit


def record_of(fit: Any, needing_data: str | None = None) -> Record:
    """The record of what a user says is a fit, with any groups that they added to its tree.

    `needing_data` names a purpose for which a fit without its raw data is refused.
    """
    if not isinstance(fit, Fit):
        raise InputError(
            f"{needing_data or 'This'} needs fits, from a model's `fit`, not {type(fit).__name__}."
        )
    record = replace(fit._record, groups=groups_of(fit.tree))  # noqa: SLF001
    if needing_data:
        record.require_data(needing_data)
    return record
