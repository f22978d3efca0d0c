"""The template's gain for a clinic's usual electrodes, which comes with the package.

Solving it would be half of a first run. ``python -m training --kind template`` makes the file.
"""

from functools import cache
from pathlib import Path

import numpy as np

from .._utils import Array, Arrays
from ..recording import TEN_TWENTY, standard_positions

SHIPPED_GAIN = Path(__file__).with_name("template_gain.npz")
# With the midline's ends, the ears, T1 and T2, and the IFCN's lower chain
USUAL_ELECTRODES = (
    *TEN_TWENTY,
    *("Fpz", "Oz", "A1", "A2", "M1", "M2", "FT9", "FT10"),
    *("F9", "F10", "T9", "T10", "P9", "P10"),
)
_SAME_PLACE = 1e-5  # m; positions in a FIF file are rounded to single precision


def is_usual(electrodes: list[str], pos: Array) -> bool:
    """Tell whether all of a cap's electrodes are usual ones, at their standard positions."""
    return set(electrodes) <= set(USUAL_ELECTRODES) and np.allclose(
        pos, [standard_positions()[name] for name in electrodes], 0, _SAME_PLACE
    )


@cache
def usual_to_mni() -> Array:
    """Return the affine from the head frame of such caps to MNI space (m)."""
    with np.load(SHIPPED_GAIN) as file:
        return file["to_mni"]


def usual_gain(electrodes: list[str]) -> Arrays:
    """Return the sources' ``points``, and their average-referenced ``gain`` for such a cap."""
    with np.load(SHIPPED_GAIN) as file:
        columns = [file["electrodes"].tolist().index(name) for name in electrodes]
        gain = np.ascontiguousarray(file["gain"][..., columns], np.float32)
        return {"points": file["points"], "gain": gain - gain.mean(2, keepdims=True)}
