"""The kinds of event that a study holds, and what it measures in each epoch.

Pooling, identifiers, decisions, tables, counts and files all follow these two lists.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._utils import Array
from ..background import BACKGROUND_COLUMNS, measure_background
from ..detect._core import CapModel, Column, Columns, Table
from ..recording import Block


class EventKind(NamedTuple):
    """One ``trial_type``.

    Attributes
    ----------
    letter : str
        What its identifiers begin with.
    noun : str
        What one is called in a sentence.
    is_brief : bool
        Whether it is known by its peak. Others are known by their extent, and may run from
        one recording into the next.
    """

    letter: str
    noun: str
    is_brief: bool


EVENT_KINDS = {
    "discharge": EventKind("d", "discharge", is_brief=True),
    "seizure": EventKind("s", "seizure", is_brief=False),
    "burst": EventKind("b", "burst", is_brief=False),
    "periodic": EventKind("p", "periodic run", is_brief=False),
    "rhythmic": EventKind("r", "rhythmic run", is_brief=False),
}


class EpochMeasure(NamedTuple):
    """Some columns of `Study.trends`, and the function that gives them.

    It takes a block, the (start, stop) samples of some epochs in it, and the cap.
    """

    columns: Columns
    measure: Callable[[Block, Array, CapModel], Table]


def _measure_level(block: Block, epochs: Array, cap: CapModel) -> Table:
    def totals(values: Array) -> Array:
        return np.diff(np.append(0, np.cumsum(values))[epochs])[:, 0]

    n_usable = totals(block.inside())
    energy = totals(np.einsum("et,et->t", block.data, block.data))
    power = energy / (np.maximum(n_usable, 1) * block.reference.present.sum())
    return {"usable": n_usable / block.sfreq, "amplitude": np.sqrt(power.clip(0))}


EPOCH_MEASURES: tuple[EpochMeasure, ...] = (
    EpochMeasure(
        {
            "usable": Column("Length of the EEG that was analysed.", "s"),
            "amplitude": Column("RMS of the filtered potentials.", "V"),
        },
        _measure_level,
    ),
    EpochMeasure(BACKGROUND_COLUMNS, measure_background),
)
