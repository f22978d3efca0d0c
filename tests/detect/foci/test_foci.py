import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_focaldetect as fd
from mne_focaldetect.detect._foci._chance import poisson_evidence
from tests import recordings
from tests.helpers import detect


def test_one_focus(raw, found, truth):
    (focus,) = found.cluster(raw)
    n = len(focus.detections)
    assert (
        repr(focus)
        == f"<Focus | right temporal, {n} discharges, {n / 1.5:.1f} a minute>"
    )
    assert (focus.side, focus.lobe) == ("right", "temporal")
    assert n >= 0.85 * len(truth.times)
    miss = np.linalg.solve(focus.confidence.T, truth.sources[0] - focus.pos)
    assert np.linalg.norm(miss) < 1
    assert focus.evoked.get_peak(tmin=-0.1, tmax=0.1)[1] == pytest.approx(0, abs=0.01)
    assert isinstance(focus.dipole, mne.Dipole)
    onset, half, peak = focus.key_dipoles.times
    assert -0.1 < onset < half < peak == pytest.approx(0, abs=1e-9)
    assert_allclose(focus.key_dipoles.pos[1], focus.pos)
    assert np.linalg.norm(focus.confidence, axis=1).max() < 0.06


def test_average_equals_mne_epochs(raw, found):
    (focus,) = found.cluster(raw)
    events = np.zeros((len(focus.detections), 3), int)
    events[:, 0] = raw.time_as_index(focus.detections.times, use_rounding=True)
    raw.filter(1, 45).set_eeg_reference()
    expected = mne.Epochs(raw, events, None, -0.5, 0.5, None).average()
    expected = expected.get_data(focus.evoked.ch_names)
    assert np.corrcoef(expected.ravel(), focus.evoked.data.ravel())[0, 1] > 0.95


def test_two_foci_four_centimetres_apart():
    sources = [[0.055, 0.035, 0.03], [0.055, -0.005, 0.03]]
    raw, truth = fd.simulate_recording(
        duration=150, sources=sources, snr=4, random_state=0
    )
    foci = sorted(detect(raw).cluster(raw), key=lambda focus: -focus.pos[1])
    assert len(foci) == 2
    for number, focus in enumerate(foci):
        own = fd.match_events(
            focus.detections.times, truth.times[truth.source == number]
        )
        assert len(own) >= max(0.9 * len(focus.detections), 12)


def test_both_sides_at_once_is_not_a_deep_focus(materials):
    materials.require_originals()
    names, fields, centres = materials.patches()
    field = fields[centres[:, 0].argmax()]
    both = field + recordings.mirrored(names, field)
    raw = materials.adult(0)
    course = recordings.spike_train(raw.times, np.arange(3, 170, 8))
    raw = recordings.add_source(raw, names, both, course, 4)
    found = detect(raw)
    (focus,) = found.cluster(raw)
    assert (focus.region, focus.side, focus.dipole) == ("bilateral", "both", None)
    assert np.isnan(focus.pos).all()
    assert found.focal.mean() < 0.2


def test_scattered_false_detections_make_no_focus():
    raw, _ = fd.simulate_recording(duration=300, sources=[], random_state=0)
    found = detect(raw, threshold=-3)
    assert len(found) >= 3
    assert found.cluster(raw) == []


def test_another_recording_is_refused(raw, found):
    with pytest.raises(ValueError, match="another time"):
        found.cluster(raw.copy().crop(1))
    with pytest.raises(ValueError, match="lacks 'Cz'"):
        found.cluster(raw.drop_channels("Cz"))


def test_surprise_is_a_poisson_tail():
    assert poisson_evidence(np.full(5, 0.3)) == pytest.approx(
        -np.log10(stats.poisson.sf(4, 0.3))
    )
