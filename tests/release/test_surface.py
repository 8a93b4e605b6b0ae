"""Today's names, arguments, commands and flags include those of every release."""

import pytest

from tests.release.answers import key_of, recorded
from tests.release.surface import command_surface, python_surface

pytestmark = [pytest.mark.stack, pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")]


def positional(arguments):
    return [name for name, about in arguments.items() if about["kind"].startswith("POSITIONAL")]


def python_breaks(old, new):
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
        # The default of `hierarchical` alone is free to become None.
        elif name != "hierarchical" and about.get("default") not in (
            None,
            now[name].get("default"),
        ):
            yield f"the default of {name} was {about['default']}"
    for name in now.keys() - before.keys() - {"*", "**"}:
        if "default" not in now[name]:
            yield f"{name} is new and required"


def command_breaks(old, new):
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
            "default": "default" not in about or today.get("default") == about["default"],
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
        f"{case}: {fault}"
        for case, old in released.items()
        for fault in (breaks(old, today[key_of(case)]) if key_of(case) in today else ["gone"])
    ]
    assert released
    assert not broken, "\n".join(broken)
