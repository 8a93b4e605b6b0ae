"""A fit's groups as the installed ArviZ takes them.

ArviZ 1 works on any `DataTree`. ArviZ 0.23 has its own `InferenceData`, so for it a tree is made
that answers as both. Most of this module can go when that version does.
"""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, partial
from graphlib import CycleError, TopologicalSorter
from importlib import import_module
from importlib.metadata import version
from typing import Any

import xarray as xr

from bayesmds.engine.home import provide_cache_folder

OLD_ARVIZ = version("arviz").startswith("0.")


@cache
def arviz() -> Any:
    """The library, imported quietly."""
    provide_cache_folder()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
        module = import_module("arviz")
    if OLD_ARVIZ:
        module.InferenceData.register(_Tree)
    return module


def groups_of(tree: xr.DataTree) -> dict[str, xr.Dataset]:
    return {name: node.to_dataset() for name, node in tree.children.items()}


def native(groups: Mapping[str, xr.Dataset]) -> Any:
    """ArviZ's own kind of object.

    It has no `elpd`, which could not be joined along chains. ArviZ's JSON takes every coordinate
    for a dim, so each judgment's labels move to `constant_data`, as `<role>_label`.
    """
    groups = {name: group for name, group in groups.items() if name != "elpd"}
    if (observed := groups.get("observed_data")) is not None:
        labels = {
            f"{c}_label": observed[c].variable for c in observed.coords if c not in observed.dims
        }
        given = groups.get("constant_data", xr.Dataset())
        groups["constant_data"] = given.assign(labels).assign_coords(observed.indexes)
    groups = {name: _in_order(group.reset_coords(drop=True)) for name, group in groups.items()}
    return arviz().InferenceData(**groups) if OLD_ARVIZ else xr.DataTree.from_dict(groups)


def _in_order(group: xr.Dataset) -> xr.Dataset:
    """ArviZ 0.23 writes a variable's dims in the order of the group's coordinates."""
    order: TopologicalSorter[Any] = TopologicalSorter()
    for variable in group.data_vars.values():
        for place, dim in enumerate(variable.dims):
            order.add(dim, *variable.dims[:place])
    with suppress(CycleError):
        coords = {
            name: group.coords[name].variable
            for name in (*order.static_order(), *group.coords)
            if name in group.coords
        }
        return xr.Dataset(coords=coords, attrs=group.attrs).assign(
            {n: v.variable for n, v in group.items()}
        )
    return group


def for_arviz(tree: xr.DataTree) -> xr.DataTree:
    """The tree as a `DataTree` that the installed ArviZ accepts."""
    if isinstance(tree, _Tree) or not (OLD_ARVIZ and arviz()):
        return tree
    children = {name: xr.DataTree(group) for name, group in groups_of(tree).items()}
    return _Tree(tree.to_dataset(), children)


class _Group(xr.Dataset):
    """A group's data, which answers as a node does when asked for them."""

    __slots__ = ("_node",)

    def __setitem__(self, key: Any, value: Any) -> None:
        # Variables are commonly added as tree.posterior[name] = ..., which must reach the tree.
        super().__setitem__(key, value)
        if (node := getattr(self, "_node", None)) is not None:
            node.dataset = self.to_dataset()

    def to_dataset(self, inherit: bool = True) -> xr.Dataset:
        return xr.Dataset(self.data_vars, self.coords, self.attrs)

    dataset = ds = property(to_dataset)


class _Paths(tuple[str, ...]):
    """The paths of a tree's nodes; when called, the names of its groups."""

    def __call__(self) -> list[str]:
        return [path[1:] for path in self if path.count("/") == 1 and path != "/"]


class _Tree(xr.DataTree):
    __slots__ = ()

    @property
    def groups(self) -> _Paths:
        return _Paths(super().groups)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and key in self.children and self.children[key].is_leaf:
            data = self.children[key].to_dataset()
            group = _Group(data.data_vars, data.coords, data.attrs)
            group._node = self.children[key]  # noqa: SLF001
            return group
        return super().__getitem__(key)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name in self.children:
            return self[name]
        if name in ("_attrs", "_groups", "_groups_all", "_groups_warmup"):
            return getattr(native(groups_of(self)), name)
        if not name.startswith("_") and hasattr(arviz().InferenceData, name):
            return partial(self._as_inference_data, name)
        return super().__getattr__(name)

    def _as_inference_data(self, method: str, *arguments: Any, **options: Any) -> Any:
        """Call a method that only `InferenceData` has, and keep any groups that it sets."""
        data = native(groups_of(self))
        before = dict(data.items())
        result = getattr(data, method)(*arguments, **options)
        changed: Any = {
            g: xr.DataTree(data[g]) for g in data.groups() if data[g] is not before.get(g)
        }
        self.children = {**self.children, **changed}
        return result
