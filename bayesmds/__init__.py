"""Perceptual and preference maps that say how sure they are."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Names are imported when first used, so that `bayesmds --help` answers at once.
_HOMES = {
    "AsymmetricUnfolding": "models.asymmetric",
    "Comparison": "comparison.result",
    "Data": "data.table",
    "DataWarning": "errors",
    "Fit": "fit",
    "FitWarning": "errors",
    "InputError": "errors",
    "MetricUnfolding": "models.metric.model",
    "PickAny": "models.pickany",
    "Proscal": "models.proscal.model",
    "Scaling": "models.scaling.model",
    "Unfolding": "models.unfolding.model",
    "analyse": "analysis.analysing",
    "compare": "comparison.comparing",
    "cross_validate": "comparison.folds",
    "deviance_test": "comparison.deviance",
    "load": "loading",
    "read": "data.reading",
    "sweep": "comparison.sweeping",
}
_MODULES = ("datasets", "proscal")

if TYPE_CHECKING:
    from bayesmds import datasets as datasets
    from bayesmds import proscal as proscal
    from bayesmds.analysis.analysing import analyse as analyse
    from bayesmds.comparison.comparing import compare as compare
    from bayesmds.comparison.deviance import deviance_test as deviance_test
    from bayesmds.comparison.folds import cross_validate as cross_validate
    from bayesmds.comparison.result import Comparison as Comparison
    from bayesmds.comparison.sweeping import sweep as sweep
    from bayesmds.data.reading import read as read
    from bayesmds.data.table import Data as Data
    from bayesmds.errors import DataWarning as DataWarning
    from bayesmds.errors import FitWarning as FitWarning
    from bayesmds.errors import InputError as InputError
    from bayesmds.fit import Fit as Fit
    from bayesmds.loading import load as load
    from bayesmds.models.asymmetric import AsymmetricUnfolding as AsymmetricUnfolding
    from bayesmds.models.metric.model import MetricUnfolding as MetricUnfolding
    from bayesmds.models.pickany import PickAny as PickAny
    from bayesmds.models.proscal.model import Proscal as Proscal
    from bayesmds.models.scaling.model import Scaling as Scaling
    from bayesmds.models.unfolding.model import Unfolding as Unfolding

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
