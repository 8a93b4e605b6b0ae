"""Coordinates in which the posterior is about equally wide in every direction.

nutpie scales each variable by itself, and then needs many steps to cross a posterior whose
variables are correlated. A linear change of variables removes the correlations. Its Jacobian is
constant, so the posterior stays as it is however poorly the matrix was chosen.
"""

from dataclasses import dataclass

import numpy as np

from bayesmds.arrays import Floats, Ints
from bayesmds.engine.kernels import compiled_loop
from bayesmds.engine.tape import Call, Tape, density_of

# The free variables' priors have SDs of about 1, so no direction is taken to be wider.
_LEAST_CURVATURE = 1.0


@dataclass(frozen=True, eq=False)
class Whitening:
    """The map from the sampler's vector z to `origin + factor @ z`."""

    origin: Floats
    factor: Floats

    @classmethod
    def at_mode(cls, tape: Tape, mode: Floats, steps: Floats) -> "Whitening":
        """By the Laplace approximation, from differences of the gradient over these steps.

        The mode was found with the priors' scales fixed, so a curvature may have the wrong sign.
        """
        density = density_of(tape, 1.0)
        changes = [density(mode - step)[1] - density(mode + step)[1] for step in np.diag(steps)]
        bends = np.nan_to_num(changes / (2 * steps[:, None]), posinf=0, neginf=0)
        sizes, axes = np.linalg.eigh((bends + bends.T) / 2)
        return cls(mode, axes / np.sqrt(np.maximum(np.abs(sizes), _LEAST_CURVATURE)) @ axes.T)

    def refined(self, tape: Tape, draws: Floats) -> "Whitening":
        """By some (draws, size) of a tape's density, and its slopes there.

        The draws and the slopes get the same covariance. For a normal posterior that is exact from
        any draws that span it. This whitening counts as one more draw along each axis.
        """
        density, origin = density_of(tape, 1.0), draws.mean(axis=0)
        slopes = np.array([density(draw)[1] for draw in draws]) @ self.factor
        offsets = np.linalg.solve(self.factor, (draws - origin).T).T
        slopes -= slopes.mean(axis=0)
        spread, bend = (each.T @ each + np.eye(len(origin)) for each in (offsets, slopes))
        root, inverse = _power(bend, 0.5), _power(bend, -0.5)
        covariance = inverse @ _power(root @ spread @ root, 0.5) @ inverse
        return Whitening(origin, self.factor @ _power(covariance, 0.5))

    def tape(self, inner: Tape) -> Tape:
        """From the tape of a log density and its gradient, that of the sampler's."""
        size = len(self.origin)
        vector, whole, copy, results = inner.margins(size, size)
        before = Call(_colour, (vector, self.origin, self.factor, copy))
        after = Call(_pull_back, (whole, inner.outputs, self.factor, results))
        return inner.between(before, after, results)

    def restore(self, vectors: Floats) -> None:
        """Turn the sampler's (draws, size) into the inner tape's, in place."""
        vectors[:] = self.origin + vectors @ self.factor.T


def _power(matrix: Floats, exponent: float) -> Floats:
    sizes, axes = np.linalg.eigh(matrix)
    return axes * np.maximum(sizes, 1e-15 * sizes[-1]) ** exponent @ axes.T


@compiled_loop
def _colour(vector: Floats, origin: Floats, factor: Floats, copy: Floats) -> None:
    for i in range(len(vector)):
        copy[i] = vector[i]
    for i in range(len(vector)):
        total = origin[i]
        for j in range(len(vector)):
            total += factor[i, j] * copy[j]
        vector[i] = total


@compiled_loop
def _pull_back(memory: Floats, outputs: Ints, factor: Floats, results: Floats) -> None:
    results[0] = memory[outputs[0]]
    for j in range(len(factor)):
        results[1 + j] = 0.0
    for i in range(len(factor)):
        slope = memory[outputs[1 + i]]
        for j in range(len(factor)):
            results[1 + j] += slope * factor[i, j]
