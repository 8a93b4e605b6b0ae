"""Limits of size, checked before the memory is taken."""

import math
from collections.abc import Mapping

from bayesmds.errors import InputError
from bayesmds.findings import counted

MAX_BYTES = 1_000_000_000
# Of a file or array as it is laid out.
MAX_CELLS = 100_000_000
MAX_JUDGMENTS = 20_000_000
# Subjects and rows may be many; any other role indexes a square matrix somewhere in a fit.
MAX_SUBJECTS = 1_000_000
MAX_LABELS = 10_000
# Of all combinations of labels, judged or not, since starts and predictions fill that table.
MAX_COMBINATIONS = 200_000_000


def check_limit(source: str, size: int, limit: int, noun: str) -> None:
    """Refuse a source that has more than `limit` of something."""
    if size > limit:
        raise InputError(f"{source} has {counted(size, noun)}; the limit is {limit:,}.")


def check_sizes(source: str, sizes: Mapping[str, int]) -> None:
    """Refuse numbers of labels, by role, that no fit could hold in memory."""
    hint = "Check that each role names the right column, and not an identifier or a value."
    for role, size in sizes.items():
        limit = MAX_SUBJECTS if role in ("subject", "row", "task") else MAX_LABELS
        if size > limit:
            raise InputError(f"{source} has {counted(size, role)}; the limit is {limit:,}. {hint}")
    # Pairs are never laid out subject by subject, and segments and tasks only group the rows.
    apart = ("segment", "task", "subject") if "first" in sizes else ("segment", "task")
    crossed = {role: size for role, size in sizes.items() if role not in apart}
    combinations = math.prod(crossed.values())
    if combinations > MAX_COMBINATIONS:
        shape = " × ".join(counted(size, role) for role, size in crossed.items())
        raise InputError(
            f"{source} has {shape}, which make {combinations:,} cells; "
            f"the limit is {MAX_COMBINATIONS:,}. {hint}"
        )
