"""A PrefLib file of orders, in today's form or that before 2022, as a long table of ranks."""

import re
from dataclasses import replace

import numpy as np

from bayesmds.errors import InputError
from bayesmds.reading.grid import Grid, grid_of_rows

_NAME = re.compile(r"(?m)^# *ALTERNATIVE NAME (\d+): *(.*)")
# The number of alternatives, a line for each, and three totals.
_OLD_HEAD = re.compile(r"(\d+)\s*\n((?:\d+,.*\n)+?)\d+,\d+,\d+\s*\n")
_PLACE = r"\d+|\{[\d,]*\}"
_ORDER = re.compile(rf"(\d+)[:,]((?:{_PLACE})(?:,(?:{_PLACE}))*)")


def grid_of_preflib(text: str, source: str) -> Grid | None:
    """A row for each order and alternative, if the text is such a file. Braces hold ties."""
    head = re.sub(r"\r\n?", "\n", text[:1_000_000]).replace("\xa0", " ")
    names, start = dict(_NAME.findall(head)), 0
    if not names and (old := _OLD_HEAD.match(head)):
        names, start = dict(line.split(",", 1) for line in old[2].splitlines()), old[0].count("\n")
        names = names if len(names) == int(old[1]) > 1 else {}
    if not names:
        return None
    rows: list[tuple[str, ...]] = [("subject", "stimulus", "value", "count")]
    lines = [0]
    for number, line in enumerate(text.splitlines()[start:], start + 1):
        if not (line := re.sub(r"\s", "", line)) or line.startswith("#"):
            continue
        order = _ORDER.fullmatch(line)
        listed = re.findall(r"\d+", order[2]) if order else []
        if not order or len(names.keys() & listed) < len(listed):
            raise InputError(
                f"{source}, row {number}: a PrefLib order is a count and then the numbers of its "
                "alternatives, each once, as in 12: 3,1,{2,4}."
            )
        ranks: dict[str, str] = {}
        for place in re.findall(_PLACE, order[2]):
            ranks |= dict.fromkeys(re.findall(r"\d+", place), str(len(ranks) + 1))
        rows += [(str(number), name, ranks.get(key, ""), order[1]) for key, name in names.items()]
        lines += [number] * len(names)
    return replace(grid_of_rows(rows, source), lines=np.array(lines), headed=True, counted=True)
