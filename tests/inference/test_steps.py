"""What a fit says about the optima that its search found."""

from dataclasses import replace

import pytest

from bayesmds.inference import steps
from bayesmds.inference.objective import compiled
from bayesmds.inference.search import Search
from tests.codes import codes, finding


@pytest.fixture
def fit_finding(quietly, mode, picks, monkeypatch):
    """Fit with a search whose optima are its best and others made from it, each with its gap."""
    search = steps.search

    def run(*others, converged=True):
        def found(problem, *arguments):
            best, graph = search(problem, *arguments).best, compiled(problem)
            optima = [replace(best, converged=converged)]
            for change, gap in others:
                values = problem.free_values(change(graph.to_parameters(best.vector)))
                optima.append(replace(best, vector=graph.to_vector(values), value=best.value - gap))
            return Search(tuple(optima))

        monkeypatch.setattr(steps, "search", found)
        return quietly(mode.model, picks, start=mode, effort=0)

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
