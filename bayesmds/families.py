"""The families, by the word that names each on the command line and in saved fits."""

from bayesmds.model import Model
from bayesmds.proscal.model import Proscal
from bayesmds.scaling.model import Scaling
from bayesmds.unfolding.classic.asymmetric import AsymmetricUnfolding
from bayesmds.unfolding.classic.metric.model import MetricUnfolding
from bayesmds.unfolding.classic.pickany import PickAny
from bayesmds.unfolding.model import Unfolding

FAMILIES: dict[str, type[Model]] = {
    model.family: model
    for model in (AsymmetricUnfolding, PickAny, MetricUnfolding, Proscal, Scaling, Unfolding)
}
