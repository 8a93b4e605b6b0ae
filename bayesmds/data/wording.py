"""Phrases that messages about input share."""

_PLURALS = {"stimulus": "stimuli", "first": "first objects", "second": "second objects"}


def counted(number: int, noun: str) -> str:
    """A number with its noun, such as ``"1 slice"`` or ``"2,000 stimuli"``."""
    return f"{number:,} {noun if number == 1 else _PLURALS.get(noun, noun + 's')}"


def option(name: str, value: str) -> str:
    """An option of `read` as both Python and the shell spell it."""
    return f'{name}="{value}" (--{name} {value})'
