"""Progress on standard error: a live bar at a terminal, a line for each stage elsewhere."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn


def say(text: str, show: bool) -> None:
    """Print one line as it is, without reading markup in it."""
    if show:
        Console(stderr=True).print(text, markup=False, highlight=False, soft_wrap=True)


@contextmanager
def stage(title: str, show: bool, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Announce a stage, and yield a function to call as each of its `total` steps ends."""
    console = Console(stderr=True)
    if not (show and console.is_terminal):
        say(f"{title} ...", show)
        yield lambda: None
        return
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn()
    with Progress(*columns, TimeElapsedColumn(), console=console, transient=True) as progress:
        task = progress.add_task(title, total=total)
        yield lambda: progress.advance(task)
