"""How a fit is run."""

from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any

from bayesmds.errors import InputError, require_choice, require_fraction, require_whole
from bayesmds.findings import Option

#: The methods that give a posterior.
POSTERIORS = ("auto", "vi", "nuts")
_SAMPLER = ("draws", "tune", "chains", "target_accept")
_RANGES = {"seed": (0, 2**63 - 1), "draws": (10, 10**6), "tune": (10, 10**6), "chains": (1, 256)}
#: When the alternating optimiser stops. The 1985 paper leaves all three to its user; none of its
#: simulated trials took more than 50 iterations.
STOPPING = {"iterations": 50, "inner_iterations": 5, "tolerance": 1e-6}
ALTERNATING = Option("optimiser", "alternating")


@dataclass(frozen=True)
class Settings:
    """The arguments of a model's `fit` that decide its result.

    `start` is a kind of start, or ``"given"`` when the user supplied parameters, and `graph` is
    ``"edited"`` when they supplied that. A refit that is wanted only for its predictions has no
    `criteria`: no maximum likelihood, WAIC or LOO. One that is also `quick` searches only
    briefly, and its posterior is the mean-field one, unaligned.
    """

    method: str
    seed: int
    start: str = "auto"
    effort: float = 1.0
    draws: int = 2000
    tune: int = 600
    chains: int = 4
    target_accept: float = 0.85
    graph: str | None = None
    skill: bool = True
    optimiser: str = "search"
    iterations: int | None = None
    inner_iterations: int | None = None
    tolerance: float | None = None
    omit_flagged: bool = False
    criteria: bool = True
    quick: bool = False

    def __post_init__(self) -> None:
        require_choice("method", self.method, ("map", "ml", *POSTERIORS))
        require_choice("skill", self.skill, (True, False))
        require_choice("omit_flagged", self.omit_flagged, (True, False))
        require_choice("optimiser", self.optimiser, ("search", "alternating"))
        if self.optimiser == "alternating":
            self._settle_alternating()
        elif given := [name for name in STOPPING if getattr(self, name) is not None]:
            raise InputError(Option(given[0]), " applies only to ", ALTERNATING, ".")
        for name, (least, most) in _RANGES.items():
            require_whole(name, getattr(self, name), least, most)
            object.__setattr__(self, name, int(getattr(self, name)))
        if not (isinstance(self.effort, Real) and 0 <= float(self.effort) <= 1000):
            raise InputError(
                Option("effort"), f" is {self.effort!r}; it must lie between 0 and 1,000."
            )
        require_fraction("target_accept", self.target_accept)

    def _settle_alternating(self) -> None:
        if self.method not in ("map", "ml") or self.graph:
            raise InputError(
                ALTERNATING,
                " is least squares, so it has no posterior and fits no edited graph. Use ",
                Option("method", "ml"),
                " with no graph, or the usual optimiser.",
            )
        for name, usual in STOPPING.items():
            value = usual if getattr(self, name) is None else getattr(self, name)
            if isinstance(usual, int):
                require_whole(name, value, 1, 10**6)
            else:
                require_fraction(name, value)
            object.__setattr__(self, name, type(usual)(value))
        object.__setattr__(self, "method", "ml")

    def relevant(self) -> dict[str, Any]:
        """The settings that this method uses."""
        unused = ["criteria", "quick"]
        rare = "skill", "optimiser", "omit_flagged"
        unused += [n for n in rare if getattr(self, n) == getattr(Settings, n)]
        usual = [n for n in _SAMPLER[1:] if getattr(self, n) == getattr(Settings, n)]
        unused += {"auto": usual, "nuts": (), "vi": _SAMPLER[1:]}.get(self.method, _SAMPLER)
        return {n: v for n, v in asdict(self).items() if n not in unused and v is not None}
