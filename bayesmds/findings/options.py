"""An option that a message names, and how Python and the shell spell it."""

import json
import os
import re
import shlex
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

# These take one item or several, which in the shell are parted by commas.
_LISTS = ("by", "missing", "ignore", "include", "keep", "omit")


def quoted(argument: str) -> str:
    """An argument as it must be typed in this computer's shell."""
    if sys.platform != "win32":
        return shlex.quote(argument)
    if re.fullmatch(r"[\w+=:,./\\-]+", argument):
        return argument
    # Double quotes serve both shells, but for these signs. Only cmd.exe sets PROMPT.
    if "PROMPT" not in os.environ and re.search('[$`%"“”„]', argument):
        return "'{}'".format(re.sub("(['‘’‚‛])", r"\1\1", argument))
    # A backslash before a quote would escape it, and cmd.exe expands %NAME% but not %"NAME"%.
    parts = (re.sub(r'(\\+)(?="|$)', r"\1\1", part) for part in argument.split("%"))
    return "%".join('"{}"'.format(part.replace('"', '""')) for part in parts)


@dataclass(frozen=True)
class Option:
    """An argument by its Python name, with any value; or a `command`, such as ``analyse``."""

    name: str
    value: Any = field(default=None, hash=False)
    command: bool = False

    def in_python(self) -> str:
        """As a user would type it in a call."""
        if self.command:
            return f"`bayesmds.{self.name}`"
        if self.value is None:
            return f"`{self.name}`"
        if isinstance(self.value, bool):
            return f"{self.name}={self.value}"
        alone = (
            self.name in _LISTS and isinstance(self.value, list | tuple) and len(self.value) == 1
        )
        value = self.value[0] if alone else self.value
        return f"{self.name}={json.dumps(value, ensure_ascii=False)}"

    def in_shell(self, flags: Mapping[str, str]) -> str:
        """As a user would type it after a command, or as in Python if that has no such flag.

        `flags` gives the flag of each option by name, and of its opposite by ``no_`` and the name.
        """
        if self.command:
            return f"`bayesmds {self.name}`"
        if (flag := flags.get(self.name)) is None:
            return self.in_python()
        if self.value is None or self.value is True:
            return flag
        if self.value is False:
            return flags.get(f"no_{self.name}", f"no {flag}")
        if isinstance(self.value, Mapping):
            arguments = [f"{key}={self._argument(each)}" for key, each in self.value.items()]
        else:
            arguments = [self._argument(self.value)]
        return " ".join(f"{flag} {quoted(argument)}" for argument in arguments)

    def _argument(self, value: Any) -> str:
        if self.name not in _LISTS:
            return str(value)
        items = map(str, value if isinstance(value, list | tuple) else [value])
        return ",".join(
            '"{}"'.format(item.replace('"', '""')) if set(item) & set(',"\n') else item
            for item in items
        )


class Usual(str):
    """An option's default, which a preset may replace. The same word from a user stands."""
