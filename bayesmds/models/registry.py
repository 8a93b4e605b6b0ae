"""The families, by the word that names each on the command line and in saved fits."""

from bayesmds.models.asymmetric import AsymmetricUnfolding
from bayesmds.models.base import Model
from bayesmds.models.metric.model import MetricUnfolding
from bayesmds.models.pickany import PickAny
from bayesmds.models.proscal.model import Proscal
from bayesmds.models.scaling.model import Scaling
from bayesmds.models.unfolding.model import Unfolding

FAMILIES: dict[str, type[Model]] = {
    model.family: model
    for model in (AsymmetricUnfolding, PickAny, MetricUnfolding, Proscal, Scaling, Unfolding)
}
