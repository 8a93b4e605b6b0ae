"""A `DataTree` that ArviZ 0.23 also takes for its own `InferenceData`.

ArviZ 1 works on any `DataTree`. Its predecessor checks the type of its argument, calls
`groups()`, and expects each group to be a `Dataset`. This module can go when it does.
"""

import warnings
from functools import cache
from importlib.metadata import version
from typing import Any

import xarray as xr


def for_arviz(tree: xr.DataTree) -> xr.DataTree:
    """The tree in the form that the installed ArviZ accepts."""
    if isinstance(tree, _Tree) or not _registered():
        return tree
    children = {name: xr.DataTree(node.to_dataset()) for name, node in tree.children.items()}
    return _Tree(tree.to_dataset(), children)


@cache
def _registered() -> bool:
    if not version("arviz").startswith("0."):
        return False
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
        from arviz import InferenceData
    InferenceData.register(_Tree)
    return True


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
            group._node = self.children[key]
            return group
        return super().__getitem__(key)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name in self.children:
            return self[name]
        return super().__getattr__(name)
