"""Warnings, notes, doubts and conclusions as values, and the one place that words them."""

from bayesmds.findings.finding import (
    CLIENT,
    PYTHON,
    Audience,
    Finding,
    Part,
    Sentence,
    findings_in,
    sentences,
)
from bayesmds.findings.options import Option, Usual
from bayesmds.findings.phrases import Noun, counted, figure, name_some, plural

__all__ = [
    "CLIENT",
    "PYTHON",
    "Audience",
    "Finding",
    "Noun",
    "Option",
    "Part",
    "Sentence",
    "Usual",
    "counted",
    "figure",
    "findings_in",
    "name_some",
    "plural",
    "sentences",
]
