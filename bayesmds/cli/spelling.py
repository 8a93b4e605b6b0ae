"""The library's messages with options spelled as the shell takes them."""

import re
import shlex
from collections.abc import Collection

# name="value" (--name value), as the readers write it.
_BOTH = re.compile(
    r'\w+=(?:"[^"]*"|\{.*?\}|\[.*?\]|True|\d+) \((--[\w-]+)(?: (.*?))?\)(?=[.,;: ]|$)'
)
_PYTHON = re.compile(
    # Quoted labels, and a model's name in front of its warning, only look like options.
    r"""(?P<label>(?<![\w=])'[^']*'|^(?:\w+=[^\s,]+,? ?)+: )|"""
    r"""`(?P<alone>\w+)`|(?<![\w(-])(?P<tick>`?)(?P<name>\w+)="""
    r"""(?:(?P<quote>["'])(?P<word>[\w-]+)(?P=quote)|True|(?P<off>False)|(?P<number>\d+(?:\.\d+)?))(?P=tick)"""
)


def for_shell(text: str, flags: Collection[str]) -> str:
    """Respell the options that are among a command's `flags`, and leave all else as it is."""

    def shell_only(match: re.Match[str]) -> str:
        if match[1] not in flags:
            return match[0]
        return f"{match[1]} {shlex.quote(match[2])}" if match[2] else match[1]

    def as_flag(match: re.Match[str]) -> str:
        if match["label"]:
            return match[0]
        flag = "--" + (match["alone"] or match["name"]).replace("_", "-")
        if match["off"] and flag in flags:
            return f"--no-{flag[2:]}" if f"--no-{flag[2:]}" in flags else f"no {flag}"
        value = match["word"] or match["number"]
        return match[0] if flag not in flags else f"{flag} {value}" if value else flag

    if "--method" in flags:
        text = re.sub(r'\bmethod "(\w+)"', r"--method \1", text)
    return _PYTHON.sub(as_flag, _BOTH.sub(shell_only, text))
