"""The reader of a report, who runs nothing and may be shown nothing of any one person."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from bayesmds.core.record import Record
from bayesmds.findings import Audience, Finding
from bayesmds.results.nouns import nouns_of

#: A label lies between these, which a page sets in bold.
OPENS, CLOSES = "\x02", "\x03"
_OF_PEOPLE = {
    *("low_weights", "contrary_subjects", "flat_rows", "weightless", "subjects_undescribed"),
    *("vector_rows", "anti_ideals"),
}


@dataclass(frozen=True)
class Client(Audience):
    """Findings do not give the `withheld` labels, which are of roles that are `personal`."""

    client: bool = True
    personal: frozenset[str] = frozenset()
    withheld: frozenset[str] = frozenset()

    @classmethod
    def of(cls, fit: Record) -> "Client":
        if fit.has_data:
            return cls(nouns=nouns_of(fit))
        roles, tables = personal_roles(fit), fit.data.values()
        people, others = (
            {
                x
                for t in tables
                for role in t.labels
                if (role in roles) is own
                for x in t.labels[role]
            }
            for own in (True, False)
        )
        return cls(nouns=nouns_of(fit), personal=roles, withheld=frozenset(people - others))

    def listed(self, words: Sequence[str], most: int, quote: bool) -> str:
        shown = [
            OPENS + re.sub(f"[{OPENS}{CLOSES}]", " ", x) + CLOSES if quote else x for x in words
        ]
        if len(shown) > most + 1:
            shown[most:] = [f"{len(shown) - most} more"]
        return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))

    def _finding(self, found: Finding) -> str:
        own = found.code in _OF_PEOPLE or found.figures.get("role") in self.personal
        if self.personal and found.labels and (own or self.withheld.intersection(found.labels)):
            found = Finding(found.code, ["(withheld)"] * 2, found.remedy, **found.figures)
            return super()._finding(found).replace(self.listed(found.labels, 2, True), "(withheld)")
        return super()._finding(found)


def personal_roles(fit: Record) -> frozenset[str]:
    """Those whose labels are, or may be, the people who answered."""
    panel = fit.problem.panel()
    if panel is None or panel.roles[0] != "row":
        return frozenset({"subject"})
    return frozenset({"subject", "row" if panel.people else "slice"})
