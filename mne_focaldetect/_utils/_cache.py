"""A small memory for what is slow to make."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class Cache(Generic[T]):
    """Keeps up to ``size`` values. Threads may share it, and it can be pickled."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: dict[Hashable, T] = {}

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return the value under ``key``, calling ``make`` if there is none."""
        value = self._values.get(key)
        if value is None:
            if len(self._values) >= self._size:
                self._values = {}
            value = self._values[key] = make()
        return value
