"""MNE's sample subject."""

from functools import cache

import mne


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
