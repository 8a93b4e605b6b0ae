"""A finding, and its words for each audience."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from string import Formatter
from typing import Any, TypeAlias

from bayesmds.findings.options import Option
from bayesmds.findings.phrases import counted, name_some, plural
from bayesmds.findings.wording import WORDING


@dataclass(frozen=True, init=False)
class Finding:
    """Something that a user should be told. Code decides by its `code`, and never by its words.

    Attributes
    ----------
    code
        Its kind, and its key in `wording`.
    figures
        Plain values by name. A figure may itself be findings, for a clause that is not always said.
        One called `verbatim` holds the words that an older release saved, which are then shown.
    labels
        The user's labels that it concerns.
    remedy
        The options that would mend it.
    """

    code: str
    figures: Mapping[str, Any] = field(hash=False)
    labels: tuple[str, ...]
    remedy: tuple[Option, ...]

    def __init__(
        self,
        code: str,
        /,
        labels: Iterable[object] = (),
        remedy: Iterable[Option] = (),
        **figures: Any,
    ) -> None:
        plain = {name: _plain(value) for name, value in figures.items()}
        vars(self).update(
            code=code, figures=plain, labels=tuple(map(str, labels)), remedy=tuple(remedy)
        )

    def __str__(self) -> str:
        return PYTHON.say(self)


class Sentence(str):
    """A finding as users get it in Python: a string, from which the finding can be had again."""

    finding: Finding

    def __new__(cls, finding: Finding) -> "Sentence":
        sentence = super().__new__(cls, finding)
        sentence.finding = finding
        return sentence

    def __reduce__(self) -> tuple[Any, ...]:
        return Sentence, (self.finding,)


#: A piece of a message.
Part: TypeAlias = "str | Option | Finding | tuple[Part, ...]"


@dataclass(frozen=True)
class Audience:
    """Who reads a message: by default, someone at a Python prompt.

    In the shell, `flags` are those of the running command, as `Option.in_shell` takes them. A
    `client` runs nothing, so is spared each sentence that names an option. `nouns` are the user's
    words for the roles.
    """

    flags: Mapping[str, str] | None = None
    client: bool = False
    nouns: Mapping[str, str] = field(default_factory=dict)

    def say(self, *parts: Part) -> str:
        """The parts in words, end to end."""
        return "".join(map(self._part, parts))

    def listed(self, words: Sequence[str], most: int, quote: bool) -> str:
        """The first few of some labels."""
        return name_some(words, most, quote)

    def _part(self, part: Part) -> str:
        if isinstance(part, Sentence):
            part = part.finding
        if isinstance(part, Finding):
            return self._finding(part)
        if isinstance(part, Option):
            return part.in_python() if self.flags is None else part.in_shell(self.flags)
        return part if isinstance(part, str) else self.say(*part)

    def _finding(self, finding: Finding) -> str:
        if "verbatim" in finding.figures:
            return finding.figures["verbatim"]
        values = {**finding.figures, "labels": finding.labels, "remedy": finding.remedy}
        said = []
        for template in WORDING[finding.code]:
            if "{remedy" in template and not finding.remedy:
                continue
            filler = _Filler(self)
            sentence = filler.vformat(template, (), values)
            if sentence and not (self.client and filler.named_an_option):
                said.append(sentence)
        return " ".join(said)


PYTHON, CLIENT = Audience(), Audience(client=True)


def sentences(findings: Iterable[str | Finding]) -> tuple[Sentence, ...]:
    """Findings as the strings that a public result holds."""
    return tuple(map(Sentence, findings_in(findings)))


def findings_in(texts: Iterable[str | Finding]) -> tuple[Finding, ...]:
    """The findings behind such strings. Other words, such as an older fit's, stay as they are."""
    found = (text.finding if isinstance(text, Sentence) else text for text in texts)
    return tuple(Finding("verbatim", verbatim=f) if isinstance(f, str) else f for f in found)


class _Filler(Formatter):
    """Fills one template. `wording/__init__.py` lists the forms."""

    def __init__(self, audience: Audience) -> None:
        self.audience, self.named_an_option = audience, False

    def convert_field(self, value: Any, conversion: str | None) -> Any:
        if conversion == "r" and isinstance(value, str):
            return self.audience.listed([value], 1, True)
        return super().convert_field(value, conversion)

    def format_field(self, value: Any, spec: str) -> str:
        if value is None:
            return ""
        if isinstance(value, Option | Finding):
            self.named_an_option |= isinstance(value, Option)
            return spec + self.audience.say(value)
        if isinstance(value, tuple):
            return self._list(value, spec)
        if spec in ("noun", "nouns"):
            noun = self.audience.nouns.get(value, value)
            return noun if spec == "noun" else plural(noun)
        if spec.startswith("of "):
            return counted(value, self.audience.nouns.get(spec[3:], spec[3:]))
        return format(value, spec)

    def _list(self, items: tuple[Any, ...], spec: str) -> str:
        if spec.startswith("join"):
            return spec[4:].join(filter(None, (self.format_field(item, "") for item in items)))
        if items and isinstance(items[0], Option):
            return self._list(items, "join or ")
        words = [self.format_field(item, "") for item in items]
        most = int(spec.removeprefix("bare") or 6)
        return self.audience.listed(words, most, not spec.startswith("bare"))


def _plain(value: Any) -> Any:
    """NumPy's numbers as Python's, and any list as a tuple, so that a finding can be saved."""
    if isinstance(value, Sentence):
        return value.finding
    if hasattr(value, "tolist"):
        value = value.tolist()
    return tuple(map(_plain, value)) if isinstance(value, list | tuple) else value
