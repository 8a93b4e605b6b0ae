"""A model bound to its data: all that the layers above know of a family.

"Rows" are those of all the tables, one after another. Methods that take `parameters` with `rows`
or `units` accept a leading axis of draws, use no PyMC, and work in the user's units.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.arrays import Flags, Floats, Ints, Parameters, Tensor
from bayesmds.core.parts import Contours, Display, Panel, Placing, PointSet, Pulls, Stresses
from bayesmds.data.answers import Answers
from bayesmds.data.description import describe, describe_all
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Finding, name_some

if TYPE_CHECKING:
    from bayesmds.core.record import Record

#: A parameter that only an edited graph has: an added term's value for each fitted row.
OFFSET = "offset"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Options:
    """The part of a `Model` that the layers below it see. That class describes the fields."""

    dims: int = 2
    priors: Mapping[str, float] = field(default_factory=dict)
    hierarchical: bool | None = None

    #: The family's word on the command line and in saved fits.
    family: ClassVar[str]
    #: The family's name in a report.
    _title: ClassVar[str] = "A map"
    #: How the family's source sets several fits side by side: a caption, and the columns.
    _papers_table: ClassVar[tuple[str, tuple[str, ...]] | None] = None

    def _bind(self, tables: Mapping[str, Data]) -> "Problem":
        raise NotImplementedError

    def _tables(self, data: Any) -> dict[str, Data]:
        raise NotImplementedError


def tables_of(model: Options, data: Any) -> dict[str, Data]:
    """A user's data as a model's tables."""
    return model._tables(data)


def bind(model: Options, tables: Mapping[str, Data]) -> "Problem":
    """A model on some tables, whose values are not checked."""
    return model._bind(tables)


class Baseline(NamedTuple):
    """A problem with no map, for some `rows` of another, or with `logs` for their logarithms."""

    problem: "Problem"
    rows: slice = slice(None)
    logs: bool = False


class Rivals(NamedTuple):
    """What a map is tested against: `baselines` that cover its rows, and any `fuller` problems."""

    baselines: Sequence[Baseline]
    map: "Problem"
    fuller: Sequence["Problem"] = ()


class Problem(ABC):
    """A family writes the abstract methods, and any others whose usual answers do not suit it.

    Binding must not need the values, because a fit saved without its raw data is bound to
    tables that are all NaN; `check` is where values are validated. A problem is pickled to reach
    worker processes, so it holds plain arrays.
    """

    model: Options
    tables: Mapping[str, Data]
    #: Each prior's SD by name.
    scales: Mapping[str, float] = {}
    #: What `pointwise` scores and cross-validation leaves out: "cell", "subject", ...
    unit: str = "cell"
    #: How the values are transformed and weighted. Fits compare only if theirs are equal.
    treatment: str = "as read"
    #: False if the likelihood is not a distribution for new data, so cannot be simulated.
    generative: bool = True
    #: True if rotating the map leaves the likelihood unchanged.
    turns_freely: bool = False
    #: A user's `pm.Model`, which is fitted in place of `graph`.
    edited: Any = None
    #: True if most fits learn the priors' scales, so that one graph had better serve all methods.
    usually_learns: bool = False
    #: A problem whose graph serves for this one, with this one's `graph_data` put into it.
    whole: "Problem | None" = None

    # What the parameters and the judgments are.

    @property
    @abstractmethod
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        """The name and dims of each parameter."""

    @property
    @abstractmethod
    def coords(self) -> Mapping[str, tuple[str, ...]]:
        """Labels for every dim. The map's axes are ``"dim"``: dim1, dim2, ..."""

    @property
    @abstractmethod
    def point_sets(self) -> tuple[PointSet, ...]:
        """What the map shows, the things judged first. A model with no map has none."""

    @property
    @abstractmethod
    def units(self) -> Ints:
        """For each row, its unit's number from 0, or -1 if it is not in the likelihood."""

    @property
    @abstractmethod
    def n_parameters(self) -> int:
        """The number of identified parameters."""

    @abstractmethod
    def check(self) -> None:
        """Raise `InputError` if the values cannot be fitted."""

    def describe(self) -> str:
        """One line on what was read: sizes, cells missing, and which direction means closer."""
        return describe_all(map(describe, self.tables.values()))

    @property
    def title(self) -> str:
        return self.model._title  # noqa: SLF001

    @property
    def as_published(self) -> bool:
        """Whether the model follows its source's conventions, by ``preset="paper"``."""
        return getattr(self.model, "preset", None) == "paper"

    @property
    def display(self) -> Display:
        return Display(self.title, dict.fromkeys(self.tables, "numbers"))

    @property
    def in_lists(self) -> bool:
        """Whether the judgments order the stimuli within lists, each of which is a unit."""
        return "choices" in self.display.outcomes.values()

    @property
    def effects(self) -> Mapping[str, str]:
        """For each role that has levels apart from the map, the parameter that holds them."""
        return {}

    @property
    def cost(self) -> int:
        """The work of one gradient, in units of about 10 ns; it scales the search."""
        return len(self.units) + 2000

    @property
    def n_obs(self) -> int:
        """The n of BIC and CAIC."""
        return int((self.units >= 0).sum())

    @property
    def n_units(self) -> int:
        return int(self.units.max()) + 1

    @property
    def values(self) -> Floats:
        """Every row's judgment."""
        return np.concatenate([table.values for table in self.tables.values()])

    @property
    def emphasis(self) -> Floats | None:
        """(rows,): the power of each row's likelihood in the graph, or None if all are 1."""
        return None

    @property
    def own_emphasis(self) -> Floats | None:
        """(subjects,): the same for the priors of each subject's own variables.

        Those variables must then be sampled as if neither were weighted. See `inference.weighting`.
        """
        return None

    @property
    def survey_weights(self) -> Floats:
        """(rows,): how much each counts in a measure of fit. The mean is 1."""
        emphasis = self.emphasis
        return np.ones(len(self.units)) if emphasis is None else emphasis / emphasis.mean()

    def loglik(self, parameters: Parameters) -> float:
        """The log-likelihood, with any survey weights."""
        if self.emphasis is None:
            return float(self.pointwise(parameters).sum())
        weights = np.empty(self.n_units + 1)
        weights[self.units] = self.survey_weights
        return float(self.pointwise(parameters) @ weights[:-1])

    @property
    def alike_rows(self) -> Ints | None:
        """If many rows always have the same fitted value, a number that each such group shares."""
        return None

    @property
    def alike_units(self) -> Ints | None:
        """The same for units and their log-likelihoods."""
        return None

    # The model that every method of fitting evaluates.

    @abstractmethod
    def graph(self, learn: bool = False, mode: Parameters | None = None) -> Any:
        """A `pm.Model` with each parameter by name, and the judgments observed as ``value``.

        With `learn`, the priors' scales may be free variables. With a `mode`, the graph may hold
        the map facing as it does there, to make sampling easier.
        """

    @abstractmethod
    def free_values(self, parameters: Parameters) -> Parameters:
        """Values of the graph's free variables with the same likelihood, for each of any draws."""

    def toward_posterior(self, free: Parameters) -> Parameters:
        """A mode's free values, moved to where the same likelihood has more of the posterior."""
        return free

    def learns(self, prior: str) -> bool:
        """Whether a posterior learns the scale of a prior that could be learned."""
        chosen = self.model.hierarchical
        return prior not in self.model.priors if chosen is None else chosen

    def shears(self, model: Any) -> dict[str, Tensor]:
        """What takes the ridges out of a `graph`'s posterior. See `engine.density.Shears`."""
        return {}

    # The search.

    @abstractmethod
    def start(self, kind: str, index: int, rng: np.random.Generator) -> Parameters:
        """The `index`-th start of a kind that the model lists; ``"auto"`` mixes the kinds."""

    def complete(self, given: Parameters, rng: np.random.Generator) -> Parameters:
        """A start that keeps the given parameters and finds values for the others."""
        return self.start("auto", 0, rng) | given

    def perturb(self, parameters: Parameters, rng: np.random.Generator) -> Parameters:
        """A random jump from a local optimum, which may land in a better basin."""
        return self.start("random", 0, rng)

    def improve(
        self, parameters: Parameters, rng: np.random.Generator, prior_weight: float
    ) -> Parameters | None:
        """A jump that is expected to help, if one can be found."""
        return None

    def reduced(self, rng: np.random.Generator) -> "Problem | None":
        """The problem of a sample of large data, to search in its place."""
        return None

    # Changes of the parameters that leave the likelihood alone.

    @abstractmethod
    def normalise(self, parameters: Parameters) -> Parameters:
        """The documented form of these parameters."""

    @abstractmethod
    def align(self, draws: Parameters, reference: Parameters) -> Parameters:
        """Carry each draw nearest a normalised reference."""

    @abstractmethod
    def turned(self, parameters: Parameters, matrix: Floats) -> Parameters:
        """Points as `points @ matrix`, which only reorders and reflects unless `turns_freely`."""

    # What parameters say about the judgments.

    @abstractmethod
    def fitted(self, parameters: Parameters, rows: Ints | slice = slice(None)) -> Floats:
        """(..., rows): a probability or an expected value, for unobserved rows too."""

    @abstractmethod
    def pointwise(self, parameters: Parameters, units: Ints | slice = slice(None)) -> Floats:
        """(..., units): each unit's log-likelihood, as the graph has it before any `emphasis`."""

    @abstractmethod
    def replicate(self, parameters: Parameters, rng: np.random.Generator) -> Floats:
        """(rows,): new judgments for every row, from one set of parameters."""

    @abstractmethod
    def distances(self, parameters: Parameters) -> tuple[Floats, tuple[str, ...]]:
        """Distances (or utilities) between the map's points, and their dims after any draws."""

    @abstractmethod
    def row_distances(self, parameters: Parameters, rows: Ints) -> Floats:
        """The distance (or utility) behind each of some rows of one table."""

    def outcomes(self, values: Floats) -> Floats:
        """(rows,): the values or, in lists, 1 for the stimulus put first, shared if tied."""
        return values

    def expected_outcomes(self, parameters: Parameters, rows: Ints | slice) -> Floats:
        """(..., rows): the fitted values or, in lists, the chances of coming first."""
        return self.fitted(parameters, rows)

    def measures(self, parameters: Parameters, fitted: Floats) -> dict[str, float]:
        """The family's own measures of fit, given every row's fitted value."""
        return {}

    def measures_by(self, role: str, parameters: Parameters, fitted: Floats) -> pd.DataFrame:
        """The same for each label of a role."""
        return pd.DataFrame()

    def own_tables(self, record: "Record") -> dict[str, Callable[[], pd.DataFrame]]:
        """How to make each of the tables that only this family has, by name."""
        return {}

    def stresses(self, parameters: Parameters) -> Stresses | None:
        return None

    def stress_by_dims(self) -> pd.DataFrame | None:
        """By number of dimensions: `stress`, and the `permuted` mean with `lower` and `upper`."""
        return None

    def contours(self, parameters: Parameters) -> Contours | None:
        return None

    def place(self, fit: Placing, judgments: Any, attributes: Any) -> pd.DataFrame | None:
        """Rows as in `coordinates` for new labels; from judgments, with any posterior's limits."""
        return None

    # What the user should know.

    def warnings(self, parameters: Parameters, method: str) -> list[Finding]:
        """Reasons to doubt these estimates."""
        return []

    def notes(self, parameters: Parameters, method: str) -> list[Finding]:
        """Things to know that are no fault, such as a convention applied."""
        return []

    def runaways(self, held: Parameters, freed: Parameters) -> list[str]:
        """Name what ran off between an optimum under very weak priors and one under none."""
        return []

    def rivals(self) -> Rivals | None:
        """What the verdict tests the map against. With None it is not tested."""
        return None

    def answers(self) -> Answers | None:
        """The judgments behind the map, for the checks of its pattern, people and design."""
        return None

    def follows_answers(self, parameters: Parameters) -> bool:
        """Whether each of the map's dimensions should show in the means of those `answers`."""
        return True

    # The market. Shares come from a `panel` or, if there is none, from the segments' ideals.

    def panel(self) -> Panel | None:
        return None

    def pulls(self, parameters: Parameters) -> Pulls | None:
        """What each subject's judgments say of where the things judged lie."""
        return None

    def segments(self, parameters: Parameters, draws: Parameters | None) -> pd.DataFrame | None:
        """`subject`, `segment`, and a membership probability for each segment."""
        return None

    def recall(self, memberships: Floats) -> None:
        """Take the probabilities of `segments` from a fit that was saved without its judgments."""
        return

    def shares(
        self,
        parameters: Parameters,
        draws: Parameters | None,
        level: float,
        points: pd.DataFrame | None = None,
        removed: Collection[str] = (),
        seed: int = 0,
    ) -> tuple[pd.DataFrame, list[Finding]] | None:
        """Shares by segment and in total, with any `points` moved or added, and any doubts."""
        return None

    def appeal(self, parameters: Parameters, points: Floats) -> Floats | None:
        """(points,): the ideals' mean judgment of a new thing at each of (points, dim)."""
        return None

    # The same model on other judgments.

    def rebound(self, tables: Mapping[str, Data]) -> "Problem":
        """The same model, with the same terms, on other rows."""
        return bind(self.model, tables)

    def with_values(self, values: Floats) -> "Problem":
        """The same model and cells, with every row's judgment replaced."""
        return self.rebound(self.tables_with(values))

    def without(self, rows: Flags, share_graph: bool = True) -> "Problem":
        """The same with some rows' judgments held out, in this problem's graph if it can be."""
        return self.with_values(np.where(rows, np.nan, self.values))

    def graph_data(self) -> Parameters:
        """The named data of the graph that differ between the problems that share a `whole`."""
        return {}

    def tables_with(self, values: Floats) -> dict[str, Data]:
        """The tables with every row's judgment replaced."""
        ends = np.cumsum([len(table) for table in self.tables.values()])
        parts = zip(self.tables.items(), np.split(values, ends[:-1]), strict=True)
        return {kind: table.with_values(part) for (kind, table), part in parts}

    def labelled_rows(self) -> pd.DataFrame:
        """The rows of every table; where there are several, `judgment` names the table."""
        tables = {kind: table.to_frame() for kind, table in self.tables.items()}
        frame = pd.concat(tables.values(), ignore_index=True)
        if len(tables) > 1:
            frame.insert(0, "judgment", np.repeat(list(tables), [len(t) for t in tables.values()]))
        numbers = ["value", *(name for table in self.tables.values() for name in table.numbers)]
        return frame[[*(name for name in frame if name not in numbers), *dict.fromkeys(numbers)]]

    # Parameters as users give and get them.

    def derive(self, given: Parameters) -> Parameters:
        """Fill in what follows from a user's parameters, or raise `InputError` if one lacks."""
        if lacking := [name for name in self.dims if name not in given]:
            raise InputError(f"This model also needs {name_some(lacking)}.")
        return given

    def to_dataset(self, parameters: Parameters, leading: tuple[str, ...] = ()) -> xr.Dataset:
        """Label parameter arrays."""
        variables = {
            name: ((*leading, *dims), parameters[name]) for name, dims in self.dims.items()
        }
        used = dict.fromkeys(dim for dims in self.dims.values() for dim in dims)
        return xr.Dataset(variables, coords={dim: list(self.coords[dim]) for dim in used})

    def from_user(self, given: Any) -> Parameters:
        """Arrays from a mapping or `Dataset` of parameters, matched by label where it has them."""
        if not isinstance(given, Mapping):
            raise InputError(f"Give parameters as a mapping with names in {list(self.dims)}.")
        # A fit's estimates hold any scales that it learned, on which no judgment depends.
        given = {n: v for n, v in given.items() if n not in map("{}_scale".format, self.scales)}
        if unknown := [name for name in given if name not in self.dims]:
            raise InputError(
                f"This model has no parameter {name_some(unknown)}. It has {list(self.dims)}."
            )
        return {name: self._one_from_user(name, value) for name, value in given.items()}

    def _one_from_user(self, name: str, value: Any) -> Floats:
        dims = self.dims[name]
        if isinstance(value, pd.DataFrame | pd.Series) and dims and value.ndim == len(dims):
            numbered = isinstance(value.index, pd.RangeIndex)
            labels = {} if numbered else {dims[0]: value.index.astype(str).to_numpy()}
            value = xr.DataArray(value.to_numpy(), dims=dims, coords=labels)
        if isinstance(value, xr.DataArray) and set(value.dims) == set(dims):
            for dim in (dim for dim in dims if dim in value.coords and dim != "dim"):
                value = value.assign_coords({dim: value[dim].to_numpy().astype(str)})
                known = set(value[dim].to_numpy())
                if absent := [label for label in self.coords[dim] if label not in known]:
                    raise InputError(
                        f"The parameter {name!r} has no entry for {dim} {name_some(absent)}."
                    )
                value = value.sel({dim: list(self.coords[dim])})
            value = value.transpose(*dims)
        array = np.asarray(value, dtype=float)
        shape = tuple(len(self.coords[dim]) for dim in dims)
        if array.ndim and array.shape != shape:
            raise InputError(
                f"The parameter {name!r} has shape {array.shape}, but needs {shape} for {dims}."
            )
        if not np.isfinite(array).all():
            raise InputError(f"The parameter {name!r} holds a missing or infinite value.")
        return np.broadcast_to(array, shape).copy()
