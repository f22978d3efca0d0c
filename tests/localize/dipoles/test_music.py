import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from tests import exact
from tests.helpers import millimetres

PAIR = np.array([[0.051, 0.012, 0.02], [-0.022, -0.04, 0.043]])


@pytest.mark.parametrize("model", ["fixed", "rotating"])
@pytest.mark.parametrize("head", [exact.sphere, exact.forward])
def test_two_sources(model, head):
    evoked = exact.evoked(PAIR, model == "rotating", noise=0.03)
    music = fd.music_map(evoked, head(), n_dipoles=2, model=model)
    assert millimetres(music.pos[:, None], PAIR).min(0).max() < 1.5
    assert isinstance(music.stc, mne.VolSourceEstimate)
    highest = music.src[0]["rr"][music.stc.get_peak()[0]]
    assert millimetres(highest, PAIR).min() < 6


@pytest.mark.parametrize("model", ["fixed", "rotating"])
def test_map_equals_the_formula(model):
    evoked, forward = exact.evoked(PAIR, noise=0.2), exact.forward(20.0)
    music = fd.music_map(evoked, forward, model=model, rank=2)
    signal = np.linalg.svd(evoked.data - evoked.data.mean(0))[0][:, :2]
    noise, costs = np.eye(27) - signal @ signal.T, []
    for gain in np.split(forward["sol"]["data"], forward["nsource"], axis=1):
        gain = gain - gain.mean(0)
        basis = np.linalg.qr(gain)[0]
        fixed = np.linalg.eigvalsh(basis.T @ noise @ basis)[0]
        costs.append(
            fixed if model == "fixed" else ((noise @ gain) ** 2).sum() / (gain**2).sum()
        )
    assert_allclose(1 / music.stc.data[:, 0], costs, rtol=1e-3)


def test_agrees_with_rap_music():
    evoked = exact.evoked(PAIR, noise=0.05).set_eeg_reference(projection=True)
    cov = mne.make_ad_hoc_cov(evoked.info)
    theirs = mne.beamformer.rap_music(evoked, exact.forward(), cov, 2)
    ours = fd.music_map(evoked, exact.forward(), n_dipoles=2, noise_cov=cov)
    for dipole in theirs:
        assert millimetres(dipole.pos[0], ours.pos).min() < 5


def test_too_few_samples():
    with pytest.raises(ValueError, match="allow 1 to 1"):
        fd.music_map(exact.evoked(PAIR).crop(0, 0), n_dipoles=2)
