"""Pieces of messages."""

from collections.abc import Iterable


def count(n: int, noun: str) -> str:
    """Return, for example, ``1 seizure`` or ``2 seizures``."""
    return f"{n} {noun}{'' if n == 1 else 's'}"


def list_names(names: Iterable[str], limit: int = 12) -> str:
    """Join names for a message."""
    names = list(names)
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(map(repr, names[:limit])) + more
