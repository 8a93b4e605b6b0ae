"""Phrases that messages about input share."""

import json
import shlex
from collections.abc import Mapping
from typing import Any

# In the shell these take several items, parted by commas.
_LISTS = ("missing", "ignore", "include", "keep", "omit")


def option(name: str, value: Any) -> str:
    """An option of `read` as Python and the shell spell it, each fit to be pasted."""
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{name})"
    if isinstance(value, list) and len(value) == 1:
        (value,) = value
    if isinstance(value, Mapping):
        arguments = [f"{key}={_argument(name, each)}" for key, each in value.items()]
    else:
        arguments = [_argument(name, value)]
    shell = " ".join(f"--{name} {shlex.quote(argument)}" for argument in arguments)
    return f"{name}={json.dumps(value, ensure_ascii=False)} ({shell})"


def _argument(name: str, value: Any) -> str:
    if name not in _LISTS:
        return str(value)
    items = map(str, value if isinstance(value, list) else [value])
    return ",".join(
        '"{}"'.format(item.replace('"', '""')) if set(item) & set(',"\n') else item
        for item in items
    )
