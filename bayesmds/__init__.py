"""Perceptual and preference maps that say how sure they are."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Names are imported when first used, so that `bayesmds --help` answers at once.
_HOMES = {
    "AsymmetricUnfolding": "unfolding.classic.asymmetric",
    "Comparison": "selection.comparison",
    "Data": "data.table",
    "DataWarning": "errors",
    "Fit": "fit",
    "FitWarning": "errors",
    "InputError": "errors",
    "MetricUnfolding": "unfolding.classic.metric.model",
    "PickAny": "unfolding.classic.pickany",
    "Proscal": "proscal.model",
    "Scaling": "scaling.model",
    "Unfolding": "unfolding.model",
    "analyse": "selection.analyse",
    "compare": "selection.compare",
    "cross_validate": "selection.cross_validation",
    "deviance_test": "selection.deviance",
    "load": "saved",
    "read": "reading.read",
    "sweep": "selection.sweep",
}
_MODULES = ("datasets", "proscal")

if TYPE_CHECKING:
    from bayesmds import datasets as datasets
    from bayesmds import proscal as proscal
    from bayesmds.data.table import Data as Data
    from bayesmds.errors import DataWarning as DataWarning
    from bayesmds.errors import FitWarning as FitWarning
    from bayesmds.errors import InputError as InputError
    from bayesmds.fit import Fit as Fit
    from bayesmds.proscal.model import Proscal as Proscal
    from bayesmds.reading.read import read as read
    from bayesmds.saved import load as load
    from bayesmds.scaling.model import Scaling as Scaling
    from bayesmds.selection.analyse import analyse as analyse
    from bayesmds.selection.compare import compare as compare
    from bayesmds.selection.comparison import Comparison as Comparison
    from bayesmds.selection.cross_validation import cross_validate as cross_validate
    from bayesmds.selection.deviance import deviance_test as deviance_test
    from bayesmds.selection.sweep import sweep as sweep
    from bayesmds.unfolding.classic.asymmetric import AsymmetricUnfolding as AsymmetricUnfolding
    from bayesmds.unfolding.classic.metric.model import MetricUnfolding as MetricUnfolding
    from bayesmds.unfolding.classic.pickany import PickAny as PickAny
    from bayesmds.unfolding.model import Unfolding as Unfolding

__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
