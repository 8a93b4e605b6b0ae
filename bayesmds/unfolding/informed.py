"""Stimuli whose points and popularity are informed by a profile, and the inverse of that prior."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmds.arrays import Flags, Floats, Parameters, Tensor
from bayesmds.core.shrinkage import Shrinkage, share_of
from bayesmds.unfolding.point_sources import combine


@dataclass(frozen=True, eq=False)
class Informed:
    """A prior for values of the stimuli, which average 0 over those that were `judged`."""

    judged: Flags
    shrinkage: Shrinkage

    @classmethod
    def by(cls, profile: Floats, judged: Flags) -> "Informed":
        return cls(judged, Shrinkage.of(profile[judged], profile[~judged]))

    def variable(self, name: str, scale: Any, dims: tuple[str, ...] = ()) -> Tensor:
        """(stimulus, *dims) in standard units, made inside the open `pm.Model`."""
        # Imported here because it loads PyMC.
        from bayesmds.engine.stack import known, pm

        model, size, places = pm.modelcontext(None), scale(name), np.eye(len(self.judged))
        share = share_of(scale(f"{name}_profile"))
        variances, weights, spreads = self.shrinkage.moments(share, known)

        def normal(word: str, along: str, count: int, spread: Tensor) -> Tensor:
            model.add_coord(along, range(count))
            sigma = spread if dims else spread[:, 0]
            made = pm.Normal(f"{name}_{word}", 0, sigma, dims=(along, *dims))
            return made if dims else made[:, None]

        parts = normal("standard", "component", self.judged.sum() - 1, size * variances.T**0.5)
        values = combine(known(places[:, self.judged] @ self.shrinkage.basis), parts)
        if count := int((~self.judged).sum()):
            # Non-centred, since no judgment bears on these.
            noise = normal("unjudged", "unjudged", count, known(np.ones(count))[:, None])
            new = combine(weights, parts) + size * spreads * noise
            values += combine(known(places[:, ~self.judged]), new)
        return values if dims else values[:, 0]

    def free_values(self, name: str, values: Floats, p: Parameters) -> Parameters:
        """Those behind a `variable` of these values (..., stimulus, columns), at these scales."""
        size, ratio = (p[f"{name}{word}_scale"][..., None, None] for word in ("", "_profile"))
        _, weights, spreads = self.shrinkage.moments(share_of(ratio))
        parts = self.shrinkage.basis.T @ values[..., self.judged, :]
        noise = (values[..., ~self.judged, :] - weights @ parts) / (size * spreads)
        return {f"{name}_standard": parts, f"{name}_unjudged": noise}
