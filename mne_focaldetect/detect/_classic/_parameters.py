"""The parameters of a detector that offers the classic rule beside its own."""

from numbers import Real
from typing import Any, NamedTuple

from ..._utils import NUMBER, POSITIVE, SHARE, Interval, StrOptions

CLASSIC_CONSTRAINTS: dict[str, Any] = {
    "method": [StrOptions({"adaptive", "classic"})],
    "threshold": [NUMBER],
    "window": [None, Interval(Real, 0, 30, closed="right")],
    "step": [None, POSITIVE],
    "min_dominance": [None, SHARE],
    "max_residual": [None, SHARE],
}


class Limits(NamedTuple):
    """The dominance to exceed, and the residual energy to stay below."""

    min_dominance: float = 0.0
    max_residual: float = 1.0

    def overridden(
        self, min_dominance: float | None, max_residual: float | None
    ) -> "Limits":
        """Return the user's limits, and these where the user gives None."""
        return Limits(
            self.min_dominance if min_dominance is None else min_dominance,
            self.max_residual if max_residual is None else max_residual,
        )
