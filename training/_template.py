"""The recipe of the template's shipped gain."""

from pathlib import Path

import numpy as np

from mne_focaldetect._utils import Arrays
from mne_focaldetect.head import fit_cap
from mne_focaldetect.head._solved import USUAL_ELECTRODES
from mne_focaldetect.head._template import solve_template
from mne_focaldetect.recording import TEN_TWENTY, standard_positions


def solve_usual_cap() -> Arrays:
    """Return what the file holds. The head is fitted to the 10–20 system alone."""
    pos = np.array([standard_positions()[name] for name in USUAL_ELECTRODES])
    to_mni = fit_cap(list(TEN_TWENTY), pos[: len(TEN_TWENTY)])
    solved = solve_template(pos, to_mni)
    return {
        "electrodes": np.array(USUAL_ELECTRODES),
        "to_mni": to_mni,
        "points": solved["points"],
        "gain": solved["gain"].astype(np.float16),  # far finer than the solver's error
    }


def rebuild(path: Path) -> None:
    """Write the file."""
    np.savez_compressed(path, allow_pickle=False, **solve_usual_cap())
