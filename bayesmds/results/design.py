"""What a thin design cannot show: sets of things that it hardly ties together, and rare things."""

from bayesmds.arrays import Parameters
from bayesmds.core.problem import Problem
from bayesmds.data.answers import Answers
from bayesmds.data.links import rarely_judged, weakest_gap
from bayesmds.errors import InputError
from bayesmds.findings import Finding


def check_compared(answers: Answers, source: str) -> None:
    """Refuse lists that never set some things against the others, which then have no order."""
    if (gap := weakest_gap(answers, answers.lists)) and not gap.links:
        raise InputError(Finding("never_compared", gap.first, source=source, others=gap.second))


def doubts(problem: Problem, parameters: Parameters) -> list[Finding]:
    if (answers := problem.answers()) is None:
        return []
    # Points that are given, or follow from attributes, need no people to tie them together.
    found, dims = [], problem.model.dims * problem.follows_answers(parameters)
    if answers.form == "orders" and (gap := weakest_gap(answers, answers.lists)):
        found.append(Finding("seldom_compared", gap.first, others=gap.second, links=gap.links))
    elif dims and answers.kind == "tastes" and (gap := weakest_gap(answers, answers.persons, dims)):
        shared = Finding("shared_anchors", gap.anchors) if gap.anchors else None
        found.append(
            Finding("loosely_tied", gap.first, others=gap.second, links=gap.links, anchors=shared)
        )
    if rare := rarely_judged(answers):
        found.append(Finding("rarely_judged", rare, most=max(rare.values())))
    return found
