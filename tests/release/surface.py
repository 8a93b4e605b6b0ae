"""Today's public surface, as plain values by dotted name or by command."""

import dataclasses
import inspect

import click

import bayesmds as bm
from bayesmds.cli import main
from tests.release.studies import fitted


def python_surface():
    """Every public name, and the members of the classes and of what the functions return."""
    found = {}
    for module in (bm, bm.proscal, bm.datasets):
        prefix = "" if module is bm else "proscal." if module is bm.proscal else "datasets."
        for name in module.__all__:
            thing = getattr(module, name)
            if not inspect.isclass(thing):
                found[prefix + name] = _described(thing)
            elif issubclass(thing, BaseException):
                bases = [base.__name__ for base in thing.__mro__ if base.__module__ == "builtins"]
                found[prefix + name] = {"bases": bases}
            else:
                found[prefix + name] = _described(thing) | {"fields": _fields(thing)}
                found |= _members(prefix + name, thing)
    for name, thing in _returned().items():
        found[name] = {"fields": _fields(thing)}
        if isinstance(thing, str):
            found[name]["bases"] = ["str"]
        else:
            found |= _members(name, type(thing))
    return found


def _returned():
    line, plane = (fitted(bm.PickAny(dims=dims), "picks", "ml", effort=0) for dims in (1, 2))
    return {
        "CrossValidation": bm.cross_validate(line, folds=2, progress=False),
        "DevianceTest": bm.deviance_test(line, plane, replicates=0, progress=False),
        "Simulation": line.model.simulate(line.data, line.estimates, seed=1),
        "Summary": line.summary(),
        "Example": bm.datasets.proscal_example("deplikrat"),
    }


def _fields(thing):
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    return [field.name for field in fields if not field.name.startswith("_")]


def _members(prefix, kind):
    names = {name for name in dir(kind) if not name.startswith("_")} | set(_fields(kind))
    return {f"{prefix}.{name}": _member(kind, name) for name in sorted(names)}


def _member(kind, name):
    """A method that hands `**settings` to the one it overrides takes that one's arguments."""
    about = _described(getattr(kind, name, None))
    for overridden in [vars(base)[name] for base in kind.__mro__ if name in vars(base)][1:]:
        if about.get("arguments", {}).pop("**", None):
            about["arguments"] = _described(overridden)["arguments"] | about["arguments"]
    return about


def _described(thing):
    if not callable(thing):
        return {}
    options = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    factories = {f.name: f.default_factory for f in options if callable(f.default_factory)}
    arguments = {}
    for name, argument in inspect.signature(thing).parameters.items():
        if name == "self" or name.startswith("_"):
            continue
        stars = {argument.VAR_POSITIONAL: "*", argument.VAR_KEYWORD: "**"}.get(argument.kind)
        about = arguments[stars or name] = {"kind": argument.kind.name}
        if argument.default is not argument.empty:
            default = factories[name]() if name in factories else argument.default
            plain = isinstance(default, str | int | float | tuple | list | dict | None)
            about["default"] = repr(default) if plain else type(default).__name__
    return {"arguments": arguments}


def command_surface(command=main, path="bayesmds", parent=None):
    """Every command's arguments in order, and its options under each of their flags."""
    # A group that also takes saved fits in place of a family's name answers with that command.
    context = command.make_context(path, [], parent, resilient_parsing=True)
    found = {path: {"arguments": [], "options": {}}}
    for param in context.command.get_params(context):
        info = param.to_info_dict()
        about = {key: info.get(key) for key in ("required", "nargs", "multiple", "is_flag")}
        about["choices"] = list(info["type"].get("choices", ()))
        if isinstance(info["default"], str | int | float):
            about["default"] = info["default"]
        if isinstance(param, click.Argument):
            found[path]["arguments"].append(about)
        for flags in (param.opts, param.secondary_opts) if isinstance(param, click.Option) else ():
            found[path]["options"] |= dict.fromkeys(flags, about | {"flags": flags})
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        found |= command_surface(command.get_command(context, name), f"{path} {name}", context)
    return found
