"""Pieces of messages."""

import re
from collections.abc import Iterable

# Control characters, and what Python makes of a name's bytes that are not UTF-8
_UNPRINTABLE = re.compile("[\x00-\x1f\udc80-\udcff]")


def printable(text: str) -> str:
    """Return text that holds a file's name, with ``%E9`` for each byte that is no letter."""
    return _UNPRINTABLE.sub(lambda match: f"%{ord(match[0]) % 256:02X}", text)


def count(n: int, noun: str) -> str:
    """Return, for example, ``1 seizure`` or ``2 seizures``."""
    return f"{n} {noun}{'' if n == 1 else 's'}"


def list_names(names: Iterable[str], limit: int = 12) -> str:
    """Join names for a message."""
    names = list(names)
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(map(repr, names[:limit])) + more


def list_lobes(lobes: dict[str, float]) -> str:
    """Return the lobes that have a chance of 5 % or more, and no claim of certainty."""
    return ", ".join(
        f"{name} {min(p, 0.99):.0%}" for name, p in lobes.items() if p >= 0.05
    )


def describe_rate(per_minute: float) -> str:
    """Return a rate in the unit that makes it at least 0.1, such as ``1.7 a minute``."""
    if per_minute >= 0.1:
        return f"{per_minute:.1f} a minute"
    if 60 * per_minute >= 0.1:
        return f"{60 * per_minute:.1f} an hour"
    return f"{24 * 60 * per_minute:.1f} a day"


def describe_duration(seconds: float) -> str:
    """Return minutes, or hours from two on."""
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
