"""The library's messages with options spelled as the shell takes them."""

import re
import shlex
from collections.abc import Collection

from bayesmds.data.roles import LABEL_ROLES, Roles

# name="value" (--name value), as the readers write it. Older saved warnings lack the quoting.
_TEXT = r'"(?:[^"\\]|\\.)*"'
_ARGUMENT = r"""(?:'[^']*'|"'"|[^\s'"()])+"""
_BOTH = re.compile(
    rf"""\b\w+=(?:{_TEXT}|[\[{{](?:{_TEXT}|[^"])*?[\]}}]|True|False|-?[\d.]+) """
    rf"\((?P<flag>--[\w-]+)(?:(?P<quoted>(?: {_ARGUMENT}(?: (?P=flag) {_ARGUMENT})*)?)"
    r"| (?P<raw>.*?))\)(?=[.,;: ]|$)"
)
_PYTHON = re.compile(
    # Quoted labels, and a model's name in front of its warning, only look like options.
    r"""(?P<label>(?<![\w=])'[^']*'|^(?:\w+=[^\s,]+,? ?)+: )|"""
    r"""`(?P<alone>\w+)`|(?<![\w(-])(?P<tick>`?)(?P<name>\w+)="""
    r"""(?:(?P<quote>["'])(?P<word>[\w-]+)(?P=quote)|True|(?P<off>False)|(?P<number>\d+(?:\.\d+)?))(?P=tick)"""
)


def for_shell(text: str, flags: Collection[str]) -> str:
    """Respell the options that are among a command's `flags`, and leave all else as it is."""
    # A command may know a role's column only by the flag of a role that it stands in for.
    offered = Roles(tuple(role for role in LABEL_ROLES if f"--{role}" in flags))
    named = {match["flag"][2:] for match in _BOTH.finditer(text)}
    like = {f"--{role}": f"--{axis}" for axis, role in offered.match(named).items()}

    def shell_only(match: re.Match[str]) -> str:
        if (flag := like.get(match["flag"], match["flag"])) not in flags:
            return match[0]
        return flag + (f" {shlex.quote(match['raw'])}" if match["raw"] else match["quoted"] or "")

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
    # In one pass, since an argument such as row=3 would itself pass for Python.
    either = re.compile(f"(?:{_BOTH.pattern})|{_PYTHON.pattern}")
    return either.sub(lambda match: (shell_only if match["flag"] else as_flag)(match), text)
