"""Coordinates in which the posterior is about equally wide in every direction.

nutpie scales each variable by itself, and then needs many steps to cross a posterior whose
variables are correlated. A linear change of variables removes the correlations. Its Jacobian is
constant, so the posterior stays as it is however poorly the matrix was chosen. nutpie can learn
such a matrix too, but anew for every chain and window, which takes as long as the draws do.
"""

from dataclasses import dataclass

import numpy as np

from bayesmds.arrays import Floats, Ints
from bayesmds.engine.kernels import compiled_loop
from bayesmds.engine.tape import Call, Tape, density_of

# The free variables' priors have SDs of about 1, so no direction is taken to be wider.
_LEAST_CURVATURE = 1.0
# Draws that do not span the posterior show stretches up to this by chance.
_BY_CHANCE = 2.0


@dataclass(frozen=True, eq=False)
class Whitening:
    """Stretches the sampler's vector along some orthonormal (axes, size), then scales and moves."""

    origin: Floats
    scales: Floats
    axes: Floats
    stretches: Floats

    @classmethod
    def at_mode(cls, tape: Tape, mode: Floats, steps: Floats) -> "Whitening":
        """By the Laplace approximation, from differences of the gradient over these steps.

        The mode was found with the priors' scales fixed, so a curvature may have the wrong sign.
        """
        density = density_of(tape, 1.0)
        changes = [density(mode - step)[1] - density(mode + step)[1] for step in np.diag(steps)]
        bends = np.nan_to_num(changes / (2 * steps[:, None]), posinf=0, neginf=0)
        sizes, axes = np.linalg.eigh((bends + bends.T) / 2)
        stretches = np.maximum(np.abs(sizes), _LEAST_CURVATURE) ** -0.5
        return cls(mode, np.ones(len(mode)), axes.T.copy(), stretches)

    @classmethod
    def learned(cls, tape: Tape, draws: Floats, most: int) -> "Whitening":
        """Along the `most` axes that need it most, by some (draws, size) and the slopes there.

        The draws and the slopes get the same covariance. For a normal
        posterior that is exact from any draws that span it. One more draw is put along each axis.
        """
        density, origin = density_of(tape, 1.0), draws.mean(axis=0)
        slopes = np.array([density(draw)[1] for draw in draws])
        offsets, slopes = draws - origin, slopes - slopes.mean(axis=0)
        scales = ((offsets.var(axis=0) + 1e-30) / (slopes.var(axis=0) + 1e-30)) ** 0.25
        basis, both = np.linalg.qr(np.vstack([offsets / scales, slopes * scales]).T)
        spread, bend = (each @ each.T + np.eye(len(both)) for each in np.hsplit(both, 2))
        root, inverse = _power(bend, 0.5), _power(bend, -0.5)
        sizes, axes = np.linalg.eigh(inverse @ _power(root @ spread @ root, 0.5) @ inverse)
        logs = np.log(sizes.clip(1e-15)) / 2
        some = np.argsort(-np.abs(logs))[:most]
        if len(draws) < 2 * len(origin):
            some = some[np.abs(logs[some]) > np.log(_BY_CHANCE)]
        return cls(origin, scales, (basis @ axes[:, some]).T.copy(), np.exp(logs[some]))

    def tape(self, inner: Tape) -> Tape:
        """From the tape of a log density and its gradient, that of the sampler's."""
        vector, whole, _, results = inner.margins(len(self.origin), 0)
        own = self.scales, self.axes, self.stretches
        before = Call(_colour, (vector, self.origin, *own))
        return inner.between(
            before, Call(_pull_back, (whole, inner.outputs, *own, results)), results
        )

    def restore(self, vectors: Floats) -> None:
        """Turn the sampler's (draws, size) into the inner tape's, in place."""
        for vector in vectors:
            _colour(vector, self.origin, self.scales, self.axes, self.stretches)

    def undone(self, vectors: Floats) -> Floats:
        """The sampler's (draws, size) that `restore` would turn into these."""
        plain = (vectors - self.origin) / self.scales
        return plain + plain @ self.axes.T * (1 / self.stretches - 1) @ self.axes


def _power(matrix: Floats, exponent: float) -> Floats:
    sizes, axes = np.linalg.eigh(matrix)
    return axes * np.maximum(sizes, 1e-15 * sizes[-1]) ** exponent @ axes.T


@compiled_loop
def _stretch(vector: Floats, axes: Floats, stretches: Floats) -> None:
    for k in range(len(axes)):
        along = 0.0
        for i in range(len(vector)):
            along += axes[k, i] * vector[i]
        along *= stretches[k] - 1
        for i in range(len(vector)):
            vector[i] += along * axes[k, i]


@compiled_loop
def _colour(
    vector: Floats, origin: Floats, scales: Floats, axes: Floats, stretches: Floats
) -> None:
    _stretch(vector, axes, stretches)
    for i in range(len(vector)):
        vector[i] = origin[i] + scales[i] * vector[i]


@compiled_loop
def _pull_back(
    memory: Floats, outputs: Ints, scales: Floats, axes: Floats, stretches: Floats, results: Floats
) -> None:
    results[0] = memory[outputs[0]]
    for i in range(len(scales)):
        results[1 + i] = scales[i] * memory[np.uint64(outputs[1 + i])]
    _stretch(results[1:], axes, stretches)
