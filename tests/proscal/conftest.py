"""Fits of the manual's designs, shared by the tests of this folder."""

import functools
import warnings

import pytest

import bayesmds as bm
from bayesmds.datasets import proscal_example


def _quiet_fit(model, data, method="map", **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bm.FitWarning)
        return model.fit(data, method, **{"seed": 0, "progress": False, **settings})


@functools.cache
def _fitted_example(name):
    example = proscal_example(name)
    return example, _quiet_fit(example.model, example.data, "ml")


@pytest.fixture(scope="session")
def fit_of():
    """Fits a model with seed 0. Warnings are left to be read from the fit."""
    return _quiet_fit


@pytest.fixture(scope="session")
def example():
    """Gives one of the manual's designs, and its default fit by maximum likelihood."""
    return _fitted_example
