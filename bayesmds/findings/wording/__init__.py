"""The words of every finding, by its code.

An entry is a template, or a tuple of them with one for each sentence. A client is spared the
sentences that name an option, so an option never stands in the first. A sentence with the remedy is
left out if there is none. Templates are those of `str.format`, filled with a finding's figures,
`labels` and `remedy`:

| Field | Gives |
|---|---|
| ``{labels}``, ``{labels:10}``, ``{names:bare}`` | The first six or ten, quoted unless bare |
| ``{remedy}``, ``{remedy[0]}`` | The options with "or" between them; one of them |
| ``{count:of subject}``, ``{count:of {role}}`` | "1 subject", "2,000 stimuli" |
| ``{role:noun}``, ``{role:nouns}`` | A role in the user's word; its plural |
| ``{clause}``, ``{clauses:join and }`` | A finding, or nothing for None; several, joined |

A saved fit holds its findings' codes and figures, so a code never changes its meaning.
"""

from bayesmds.findings.wording import (
    analysis,
    comparison,
    files,
    inference,
    proscal,
    reading,
    responses,
    results,
    scaling,
    unfolding,
    verdict,
)

SUBJECTS = (
    files,
    reading,
    inference,
    responses,
    results,
    verdict,
    unfolding,
    scaling,
    proscal,
    comparison,
    analysis,
)
WORDING: dict[str, str | tuple[str, ...]] = {}
for _subject in SUBJECTS:
    WORDING |= _subject.WORDING
