"""The words of every finding, by its code, from the files beside this one.

A bar parts an entry's sentences. A client is spared those that name an option, so an option never
stands in the first. One with the remedy is left out if there is none. ``${_name}`` repeats words
that several entries share. The rest is as for `str.format`, with a finding's figures, `labels` and
`remedy`:

| Field | Gives |
|---|---|
| ``{labels}``, ``{labels:10}``, ``{names:bare}`` | The first six or ten, quoted unless bare |
| ``{remedy}``, ``{remedy[0]}`` | The options with "or" between them; one of them |
| ``{count:of subject}``, ``{count:of {role}}`` | "1 subject", "2,000 stimuli" |
| ``{role:noun}``, ``{role:nouns}`` | A role in the user's word; its plural |
| ``{clause}``, ``{clause: }`` | A finding, or nothing for None; the same after a space |
| ``{clauses:join and }`` | Several findings, joined by the words given |

A saved fit holds its findings' codes and figures, so a code never changes its meaning.
"""

from configparser import ConfigParser, ExtendedInterpolation
from pathlib import Path

SUBJECTS = ConfigParser(interpolation=ExtendedInterpolation())
SUBJECTS.read(sorted(Path(__file__).parent.glob("*.ini")), encoding="utf-8")

WORDING = {
    code: tuple(words.replace("\n", " ").split(" | "))
    for subject in SUBJECTS.values()
    for code, words in subject.items()
    if not code.startswith("_")
}
