"""The words for the roles: the user's own, from their file's headings or given, or plain ones."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from bayesmds.core.record import Record
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Audience, Noun, Option, findings_in, name_some
from bayesmds.results.spaces import is_square, judged_role

_MERE_NUMBERING = re.compile(r"\b(id|no|nr|number|index|code|label|name)$", re.IGNORECASE)
# These say nothing themselves, so any heading is better.
_BARE = ("row", "column", "slice")
_WORDED = ("subject", "stimulus", "situation", "object", "attribute", "task")
#: What a user can name.
NAMED = ("person", "product", "attribute", "situation")
_SYNONYMS = {"item": "product", "stimulus": "product", "object": "product", "subject": "person"}
# A column of subjects may be named for what each of them filled in.
_NO_PERSON = {"ballot", "matrix", "table", "record", "sheet", "form", "questionnaire", "interview"}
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
            words = _MERE_NUMBERING.sub("", _spaced(header)).strip()
            if role in _BARE and any(letter.isalpha() for letter in words):
                names[role] = words
            elif role in _WORDED and _is_plain(words):
                names[role] = words.lower()
    return names


def nouns_of(fit: Record) -> Mapping[str, str]:
    return fit.nouns or role_names(fit.data)


def role_name(fit: Record, role: str) -> str:
    """A role as the file names it, or as a client is told it."""
    return nouns_of(fit).get(role, role)


def checked_nouns(given: Mapping[str, str] | None) -> dict[str, str]:
    """A user's words by what they name. A plural may follow a slash."""
    if not isinstance(given, Mapping | None):
        raise InputError(Option("nouns"), " must be a mapping, such as from product to brand.")
    found: dict[str, str] = {}
    for key, words in (given or {}).items():
        if (name := _SYNONYMS.get(key, key)) not in NAMED:
            raise InputError(Option("nouns"), f" cannot name {key!r}, only {name_some(NAMED)}.")
        one, _, several = (part.strip() for part in str(words).partition("/"))
        if not one:
            raise InputError(Option("nouns"), f" gives no word for {key!r}.")
        found[name] = Noun(one, several) if several else one
    return found


def for_client(fit: Record, given: Mapping[str, str] | None = None) -> Record:
    """A copy with a word for every role: the one `given`, or the file's, or else a plain one."""
    panel = fit.problem.panel()
    ties = panel is not None and panel.roles[0] == "row" and not panel.people
    thing = "product" if panel is not None and not fit.problem.in_lists else "item"
    plain = {"subject": "person", "stimulus": thing, "object": "item", "slice": "situation"}
    plain |= {"row": "sender" if ties else "person", "column": "receiver" if ties else thing}
    own = {role: word for role, word in role_names(fit.data).items() if word != role}
    nouns = plain | own | ({"subject": "person"} if own.get("subject") in _NO_PERSON else {})
    if not ties and "object" not in role_names(fit.data):
        nouns["object"] = nouns.get(judged_role(fit.problem), "item")
    roles = {
        "person": ["subject", *([] if ties else ["row"])],
        "product": ["stimulus", "object", *([] if ties else ["column"])],
        "attribute": ["attribute"],
        "situation": ["situation", "slice"],
    }
    nouns |= {role: word for name, word in checked_nouns(given).items() for role in roles[name]}
    return replace(fit, nouns=nouns)


def thing_name(fit: Record) -> str:
    """The word for what was judged. To a client, what both sends and receives ties is an item."""
    role = judged_role(fit.problem)
    return role_name(fit, "object" if fit.nouns and is_square(fit.problem) else role)


def named(fit: Record, labels: Iterable[str]) -> list[str]:
    """Labels of the things judged, for a sentence. A client gets a noun before a bare number."""
    thing = thing_name(fit).capitalize()
    return [f"{thing} {x}" if fit.nouns and x.isdigit() else x for x in labels]


def judged_name(fit: Record) -> str:
    """The word for the things on the map that were judged."""
    return role_name(fit, fit.problem.point_sets[0].role)


def with_article(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"


def data_line(fit: Record) -> str:
    """What was read, with each role counted in the user's word."""
    nouns = {role: word for role, word in nouns_of(fit).items() if role in _WORDED}
    return Audience(nouns=nouns).say(fit.statistics["data"])


def _spaced(header: str) -> str:
    return re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", header)


def _guessed_headers(table: Data) -> dict[str, str]:
    """The headings of the columns to which the reader gave a role unasked."""
    found = (note.figures for note in findings_in(table.notes) if note.code == "label_column")
    return {each["role"]: each["column"] for each in found if each["role"] in _WORDED}


def _is_plain(words: str) -> bool:
    """Whether a heading reads as a noun in a sentence, as Q3 and ResponseId do not."""
    parts = words.split()
    cased = all(p.isalpha() and (p[1:].islower() or p.isupper() or len(p) < 3) for p in parts)
    return cased and len(parts) <= 2 < len(words) and not _NO_NOUN.fullmatch(words.lower())
