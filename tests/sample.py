"""MNE's sample subject."""

from functools import cache

import mne
import numpy as np
from scipy.optimize import linear_sum_assignment

from tests import exact


@cache
def _bem(data):
    surfaces = mne.read_bem_surfaces(
        data / "heads/sample/sample-1280-1280-1280-bem.fif"
    )
    return mne.make_bem_solution(surfaces, verbose="error")


def auditory(data):
    """Return the EEG of an auditory average, its covariance, the BEM and trans."""
    folder = data / "heads" / "sample"
    evoked = mne.read_evokeds(folder / "test-ave.fif.gz", 0, (None, 0), verbose="error")
    evoked.pick("eeg", exclude="bads").drop_channels("EEG 053", on_missing="ignore")
    cov = mne.read_cov(folder / "sample_audvis-cov.fif")
    trans = mne.read_trans(folder / "sample_audvis_trunc-trans.fif")
    return evoked, cov, _bem(data), trans


@cache
def forward(data, spacing=6.0):
    evoked, _, bem, trans = auditory(data)
    src = mne.setup_volume_source_space(
        pos=spacing, bem=bem, mindist=5, verbose="error"
    )
    return mne.make_forward_solution(evoked.info, trans, src, bem, verbose="error")


def dipoles(data, n, depth=8.0):
    """Return random positions so many mm inside the skull, and their maps by the BEM."""
    evoked, _, bem, trans = auditory(data)
    rng = np.random.default_rng(0)
    grid = mne.setup_volume_source_space(
        pos=7.0, bem=bem, mindist=depth + 2, verbose="error"
    )
    points = rng.choice(grid[0]["rr"][grid[0]["vertno"]], n) + rng.uniform(
        -1e-3, 1e-3, (n, 3)
    )
    src = mne.setup_volume_source_space(
        pos={"rr": points, "nn": np.tile([0, 0, 1.0], (n, 1))}
    )
    solved = mne.make_forward_solution(evoked.info, trans, src, bem, verbose="error")
    gain = solved["sol"]["data"].reshape(-1, n, 3)
    maps = np.einsum("enk,nk->ne", gain, 1e-7 * rng.normal(size=(n, 3)))
    return solved["source_rr"], maps - maps.mean(1, keepdims=True)


def nearest_to_reference_cap(data):
    """Return the 27 channels that lie most like those of the reference cap."""
    info = auditory(data)[0].info
    own = exact.electrodes(info) - [0, 0.015, 0.045]
    closeness = exact.electrodes(exact.cap()) @ (own.T / np.linalg.norm(own, axis=1))
    return [info.ch_names[i] for i in linear_sum_assignment(closeness, True)[1]]
