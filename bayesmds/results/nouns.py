"""The user's own words for the roles, from the headings of their file."""

import re
from collections.abc import Mapping

from bayesmds.core.record import Record
from bayesmds.data.table import Data
from bayesmds.findings import Audience, findings_in

_MERE_NUMBERING = re.compile(r"\b(id|no|nr|number|index|code|label|name)$", re.IGNORECASE)
# These say nothing themselves, so any heading is better.
_BARE = ("row", "column", "slice")
_WORDED = ("subject", "stimulus", "situation", "object", "attribute", "task")
_NO_NOUN = re.compile(
    r"(p|u|uu|resp|response|respondent|subject|subj|user|case|row|product|prod|item)id"
    r"|resp|response|subj|stim|prod|obs|var|vpn|lfdn?|unnamed|rownames?|rows?|columns?|variable"
)


def role_names(tables: Mapping[str, Data]) -> dict[str, str]:
    """The file's word for each role that has a better one than the role's own name."""
    names = {}
    for table in tables.values():
        headers = _guessed_headers(table) | dict(table.headers)
        # The columns term_a and term_b hold terms.
        stems = {re.sub(r"([ _.]\w|\d)$", "", headers.get(r, "")) for r in ("first", "second")}
        if len(stems) == 1:
            headers.setdefault("object", stems.pop())
        for role, header in headers.items():
            words = _MERE_NUMBERING.sub("", header.replace("_", " ")).strip()
            if role in _BARE and any(letter.isalpha() for letter in words):
                names[role] = words
            elif role in _WORDED and _is_plain(words):
                names[role] = words.lower()
    return names


def role_name(fit: Record, role: str) -> str:
    """A role as the file names it."""
    return role_names(fit.data).get(role, role)


def judged_name(fit: Record) -> str:
    """The word for the things on the map that were judged."""
    return role_name(fit, fit.problem.point_sets[0].role)


def with_article(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"


def data_line(fit: Record) -> str:
    """What was read, with each role counted in the user's word."""
    nouns = {role: word for role, word in role_names(fit.data).items() if role in _WORDED}
    return Audience(nouns=nouns).say(fit.statistics["data"])


def _guessed_headers(table: Data) -> dict[str, str]:
    """The headings of the columns to which the reader gave a role unasked."""
    found = (note.figures for note in findings_in(table.notes) if note.code == "label_column")
    return {each["role"]: each["column"] for each in found if each["role"] in _WORDED}


def _is_plain(words: str) -> bool:
    """Whether a heading reads as a noun in a sentence, as Q3 and ResponseId do not."""
    parts = words.split()
    cased = all(p.isalpha() and (p[1:].islower() or p.isupper() or len(p) < 3) for p in parts)
    return cased and len(parts) <= 2 < len(words) and not _NO_NOUN.fullmatch(words.lower())
