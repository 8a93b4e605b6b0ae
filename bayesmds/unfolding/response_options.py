"""`Unfolding`'s options for each kind of judgment, and the response that they make."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesmds.data.checks import check_varied
from bayesmds.data.lists import list_numbers
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_choice
from bayesmds.findings import Option
from bayesmds.responses.base import Response, require_direction
from bayesmds.responses.binary import Binary
from bayesmds.responses.links import LINKS
from bayesmds.responses.normal import Normal
from bayesmds.responses.ordinal import Ordinal
from bayesmds.responses.ranking import BestWorst, Ranking
from bayesmds.unfolding.predictor import Way

if TYPE_CHECKING:
    from bayesmds.unfolding.model import Unfolding

RESPONSES = ("binary", "normal", "ordinal", "ranking", "best-worst")
#: The options that belong to some responses only.
_ONLY_FOR = {
    "categories": ("ordinal",),
    "subject_spread": ("ordinal",),
    "unranked": ("ranking",),
    "fading": ("ranking", "best-worst"),
}
OF_LISTS = ("ranking", "best-worst")
MOST_CATEGORIES = 200
_SIMULATED_CATEGORIES = (1, 2, 3, 4, 5)


def settled_options(model: "Unfolding") -> dict[str, Any]:
    """Check a model's options for its response, and give the values that they settle to."""
    require_choice("response", model.response, (*RESPONSES, None))
    require_choice("higher", model.higher, ("closer", "farther", None))
    require_choice("link", model.link, LINKS)
    require_choice("unranked", model.unranked, ("last", "unknown", None))
    require_choice("fading", model.fading, (None, False, True))
    response, higher = model.response or ("normal" if model.higher else "binary"), model.higher
    for name, responses in _ONLY_FOR.items():
        if getattr(model, name) is not getattr(type(model), name) and response not in responses:
            raise InputError(Option(name), " needs ", Option("response", responses[0]), ".")
    if response in ("normal", "ordinal"):
        require_direction(higher, "liking or similarity", "ranks or dissimilarity")
    elif higher == ("closer" if response == "ranking" else "farther"):
        best = "closer" if response == "binary" else "the most preferred"
        raise InputError(
            f"In a {response} response 1 means {best}, so omit ", Option("higher", higher), "."
        )
    if response in OF_LISTS and (model.roles not in (None, "preferences") or model.points):
        both = Option("roles"), " and ", Option("points")
        raise InputError("Lists are of stimuli by subjects, so omit ", both, ".")
    return {
        "response": response,
        "higher": None if response in OF_LISTS else higher,
        "categories": None if model.categories is None else _as_categories(model.categories),
    }


def response_of(model: "Unfolding", data: Data, roles: Mapping[Way, str]) -> Response:
    if model.response in OF_LISTS:
        # A list of two has no later choice.
        fading = model.fading is not False and np.bincount(list_numbers(data)).max() > 2
        return (Ranking if model.response == "ranking" else BestWorst)(bool(fading))
    if model.response != "ordinal":
        return Binary(model.link) if model.response == "binary" else Normal(str(model.higher))
    way: Way = "slice" if roles["slice"] == "subject" else "row"
    spreads = model.subject_spread and len(data.labels.get(roles[way], ())) > 1
    spread_by = (way, roles[way]) if spreads else None
    return Ordinal(str(model.higher), model.categories, model.link, spread_by)


def _as_categories(given: Any) -> tuple[float, ...]:
    try:
        found = np.unique(np.array(list(given), dtype=float))
    except (TypeError, ValueError):
        found = np.zeros(0)
    if not (1 < len(found) <= MOST_CATEGORIES and np.isfinite(found).all()):
        raise InputError(
            Option("categories"),
            f" must list 2 to {MOST_CATEGORIES} numbers, such as range(1, 10).",
        )
    return tuple(int(each) if each.is_integer() else each for each in found.tolist())


def categories_in(data: Data) -> Any:
    if not data.observed.any():
        return _SIMULATED_CATEGORIES
    check_varied(data)
    if len(used := np.unique(data.values[data.observed])) > MOST_CATEGORIES:
        raise InputError(
            f"{data.source} has {len(used):,} different values, and an ordinal scale may have ",
            (f"{MOST_CATEGORIES}. Round them, or use ", Option("response", "normal"), "."),
        )
    return used
