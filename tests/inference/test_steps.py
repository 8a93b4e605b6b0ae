"""What a fit says about the optima that its search found."""

from dataclasses import replace

import numpy as np
import pytest

import bayesmds as bm
from bayesmds.inference import search as searching
from bayesmds.inference import steps
from bayesmds.inference.alignment import shape_gap
from bayesmds.inference.objective import compiled
from bayesmds.inference.search import Search
from tests.codes import codes, finding


@pytest.fixture
def fit_finding(quietly, mode, picks, monkeypatch):
    """Fit with a search whose optima are its best and others made from it, each with its gap."""
    search = steps.search

    def run(*others, converged=True, method="map"):
        def found(problem, *arguments):
            best, graph = search(problem, *arguments).best, compiled(problem)
            optima = [replace(best, converged=converged)]
            for change, gap in others:
                values = problem.free_values(change(graph.to_parameters(best.vector)))
                optima.append(replace(best, vector=graph.to_vector(values), value=best.value - gap))
            return Search(optima[0], tuple(optima), problem)

        monkeypatch.setattr(steps, "search", found)
        return quietly(mode.model, picks, method, start=mode, effort=0)

    return run


def mirrored(parameters):
    return parameters | {n: -parameters[n] for n in ("stimulus_points", "subject_points")}


def shuffled(parameters):
    return parameters | {"stimulus_points": parameters["stimulus_points"][::-1]}


def test_a_close_optimum_of_another_shape_is_a_rival(fit_finding):
    fit = fit_finding((mirrored, 0), (shuffled, 1.5))
    gap = finding(fit.warnings, "rival_map").figures["gap"]
    assert gap.figures == {"size": pytest.approx(1.5), "side": "lower"}


def test_a_mirror_image_or_a_poor_optimum_is_no_rival(fit_finding):
    fit = fit_finding((mirrored, 0), (shuffled, 10))
    assert not {"rival_map", "found_once"} & set(codes(fit.warnings))
    assert fit.statistics["verdict"].finding.figures == {"reached": 2, "tried": 3}


def test_an_optimum_found_once_may_not_be_the_best(fit_finding):
    assert finding(fit_finding((shuffled, 10)).warnings, "found_once").figures["tried"] == 2


def test_an_unfinished_climb_is_not_called_converged(fit_finding):
    fit = fit_finding(converged=False)
    assert not fit.converged
    assert "search_unfinished" in codes(fit.warnings)


def test_a_rough_optimum_that_climbs_on_to_the_best_is_no_rival(fit_finding):
    def sheared(parameters):
        return parameters | {"stimulus_points": parameters["stimulus_points"] @ [[1, 0], [0.7, 1]]}

    assert "rival_map" in codes(fit_finding((sheared, 1)).warnings)
    found = codes(fit_finding((sheared, 1), method="vi").warnings)
    assert not {"rival_map", "found_once"} & set(found)


@pytest.mark.parametrize(("method", "sampled"), [("vi", False), ("map", True)])
def test_two_maps_that_fit_alike_are_rivals(quietly, monkeypatch, method, sampled):
    """Half the subjects judge as the others do with the stimuli swapped, so the maps are twins."""
    rng, swap = np.random.default_rng(0), [3, 1, 5, 0, 4, 2]
    half = rng.normal(-np.abs(np.linspace(-2, 2, 15)[:, None] - np.linspace(-2, 2, 6)), 0.2)
    model, data = bm.Unfolding(response="normal", higher="closer", dims=1), [*half, *half[:, swap]]
    lineage, climbed = searching._lineage, []

    def best_twin_and_two_poorer(problem, plan, number):
        graph = compiled(problem)
        climbed.append(best := climbed[0] if climbed else lineage(problem, plan, 0))
        if number != 1:
            return replace(best, value=best.value - 10 * number)
        found = graph.to_parameters(best.vector)
        for name, dims in problem.dims.items():
            if "stimulus" in dims:
                found[name] = found[name][swap]
            elif "subject" in dims:
                found[name] = np.roll(found[name], 15, axis=0)
        return replace(best, vector=graph.to_vector(problem.free_values(found)))

    monkeypatch.setattr(searching, "_lineage", best_twin_and_two_poorer)
    monkeypatch.setattr("bayesmds.inference.jobs.cores", lambda: 1)
    if sampled:
        samples = [model._checked(np.array(data))]
        monkeypatch.setattr(type(samples[0]), "reduced", lambda *_: (samples or [None]).pop())
    posterior, starts = steps.posterior, []
    monkeypatch.setattr(steps, "posterior", lambda *a: starts.extend(a[2]) or posterior(*a))
    fit = quietly(model, np.array(data), method, effort=0.3)
    assert (fit.statistics["searches_at_best"], fit.statistics["searches"]) == (2, 4)
    if method == "map":
        assert finding(fit.warnings, "rival_map").figures["gap"].figures["size"] < 1
    else:
        assert shape_gap(*(each["stimulus_points"] for each in starts)) > 0.2
