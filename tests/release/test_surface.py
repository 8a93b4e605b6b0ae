"""Today's names, arguments, commands and flags include those of every release."""

import re

import pytest

from tests.release.answers import recorded
from tests.release.surface import command_surface, python_surface

pytestmark = [pytest.mark.stack, pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")]

#: Where a default of "vi" may give way to "auto", which chooses the method for the data.
MAY_CHOOSE = re.compile(r"analyse|Unfolding\.fit|bayesmds (analy[sz]e .*|(fit|compare) unfolding)")


def positional(arguments):
    return [name for name, about in arguments.items() if about["kind"].startswith("POSITIONAL")]


def same_default(place, name, old, new):
    if name in ("method", "--method") and MAY_CHOOSE.fullmatch(place) and "auto" in str(new):
        return True
    # `hierarchical` is free to become None, and tests/conftest.py turns off `skill`.
    return old in (None, new) or name in ("hierarchical", "skill")


def python_breaks(place, old, new):
    for key in ("bases", "fields"):
        yield from (
            f"{key} lack {name}" for name in old.get(key, ()) if name not in new.get(key, ())
        )
    if ("arguments" in old) != ("arguments" in new):
        yield "a call became an attribute, or the reverse"
        return
    before, now = old.get("arguments", {}), new.get("arguments", {})
    first, today = positional(before), positional(now)
    if first != (today if "*" in before else today[: len(first)]):
        yield f"the positional arguments were {first}"
    for name, about in before.items():
        if name not in now:
            yield f"{name} is gone"
        elif now[name]["kind"] not in (about["kind"], "POSITIONAL_OR_KEYWORD"):
            yield f"{name} was {about['kind']}"
        elif "default" in about and "default" not in now[name]:
            yield f"{name} is now required"
        elif not same_default(place, name, about.get("default"), now[name].get("default")):
            yield f"the default of {name} was {about['default']}"
    for name in now.keys() - before.keys() - {"*", "**"}:
        if "default" not in now[name]:
            yield f"{name} is new and required"


def command_breaks(place, old, new):
    before, now = ({**dict(enumerate(c["arguments"])), **c["options"]} for c in (old, new))
    for name, about in before.items():
        if (today := now.get(name)) is None:
            yield f"{name} is gone"
            continue
        kept = {
            "nargs": today["nargs"] == about["nargs"],
            "is_flag": today["is_flag"] == about["is_flag"],
            "required": about["required"] or not today["required"],
            "multiple": today["multiple"] or not about["multiple"],
            "flags": set(about.get("flags", ())) <= set(today.get("flags", ())),
            "choices": not today["choices"] or set() < set(about["choices"]) <= {*today["choices"]},
            "default": same_default(place, name, about.get("default"), today.get("default")),
        }
        yield from (f"{name} had {key} {about.get(key)}" for key, ok in kept.items() if not ok)
    for name, about in now.items():
        if about["required"] and before.keys().isdisjoint(about.get("flags", [name])):
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("record", "surface", "breaks"),
    [("python", python_surface, python_breaks), ("commands", command_surface, command_breaks)],
    ids=["python", "commands"],
)
def test_nothing_released_is_gone_or_changed(record, surface, breaks):
    released, today = recorded(record), surface()
    broken = [
        f"{place} of {release}: {fault}"
        for place, entries in released.items()
        for release, old in entries.items()
        for fault in (breaks(place, old, today[place]) if place in today else ["gone"])
    ]
    assert released
    assert not broken, "\n".join(broken)
