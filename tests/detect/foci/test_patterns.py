"""Groups as a reader would make them, and where their discharges start."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import mne_focaldetect as fd
from mne_focaldetect.detect._foci._patterns import _fills_gaps
from tests import recordings
from tests.helpers import detect, millimetres

PEAKS = np.arange(3, 172, 6.0)
TEMPORAL = [-0.06, 0.01, 0.04]
FRONTAL = [-0.04, 0.065, 0.075]


@pytest.fixture(scope="module")
def quiet(materials):
    return materials.adult(2).copy().resample(200)


def add_patch(materials, raw, quiet, place, course, snr):
    """Add the surface-negative discharges of the patch nearest to a place; return its centre."""
    names, fields, centres = materials.patches()
    row = millimetres(centres, np.array(place)).argmin()
    field = -fields[row] * np.sign(fields[row, np.abs(fields[row]).argmax()])
    return recordings.add_source(raw, names, field, course, snr, quiet), centres[row]


def test_a_spike_that_spreads_is_named_by_its_onset(materials, quiet):
    materials.require_originals()
    first, then = (recordings.spike_train(quiet.times, PEAKS + t) for t in (0, 0.035))
    raw, origin = add_patch(materials, quiet, quiet, TEMPORAL, first, 4)
    (still,) = detect(raw).cluster(raw)
    assert (still.placed_at, still.spread) == ("half-rise", None)

    raw, _ = add_patch(materials, raw, quiet, FRONTAL, then, 8)
    (focus,) = detect(raw).cluster(raw)
    assert (focus.region, focus.spread) == ("left temporal", "left frontal")
    assert focus.placed_at == "onset"
    assert millimetres(focus.pos, origin) < 20
    figure = focus.plot(show=False)
    assert any(getattr(text, "arrow_patch", None) for text in figure.axes[1].texts)
    plt.close(figure)


def test_generalised_complexes_are_one_group_beside_a_true_focus(materials, quiet):
    """Each complex is a polyspike of twelve other patches, so no two share a field."""
    materials.require_originals()
    names, fields, centres = materials.patches()
    rng, added = np.random.default_rng(0), np.zeros((len(names), quiet.n_times))
    for peak in PEAKS + 3:
        for side in 6 * [-1, 1]:
            field = rng.choice(fields[side * centres[:, 0] > 0.02])
            course = recordings.polyspike_train(
                quiet.times, [peak + 0.02 * rng.random()]
            )
            added += 2e-5 * np.outer(field / field.std(), course)
    spikes = recordings.spike_train(quiet.times, PEAKS)
    raw, _ = add_patch(materials, quiet, quiet, TEMPORAL, spikes, 4)
    raw.apply_function(lambda x: x + added, channel_wise=False)
    foci = {focus.region: focus for focus in detect(raw).cluster(raw)}
    assert sorted(foci) == ["generalised", "left temporal"]
    for region, peaks in (("generalised", PEAKS + 3), ("left temporal", PEAKS)):
        times = foci[region].detections.times
        own = len(fd.match_events(times, peaks, tolerance=0.2))
        assert own >= 2 / 3 * len(peaks)  # a few complexes are like no other
        assert own >= 0.95 * len(times)
    figure = foci["generalised"].plot_brain(show=False)
    assert not any(ax.images for ax in figure.axes)
    plt.close(figure)


def test_three_foci_stay_apart_and_are_averaged_on_their_spikes(materials, quiet):
    raw, places = quiet, (TEMPORAL, [0.06, 0.01, 0.04], [0.02, -0.06, 0.06])
    for lag, place in zip((0, 2, 4), places, strict=True):
        course = recordings.spike_train(quiet.times, PEAKS + lag)
        slow = (quiet.times[:, None] - PEAKS - lag - 0.17) / 0.05
        course += np.exp(-0.5 * slow**2).sum(1)  # higher than the spike
        raw, _ = add_patch(materials, raw, quiet, place, course, 4)
    foci = detect(raw).cluster(raw)
    lags = [np.median((focus.detections.times - 2) % 6) for focus in foci]
    assert sorted(lags) == pytest.approx([1, 3, 5], abs=0.02)
    for focus in foci:
        bends = np.diff(focus.evoked.data, 2).std(0)
        assert abs(focus.evoked.times[1 + bends.argmax()]) < 0.015


def test_only_the_missing_beats_of_a_train_fill_its_gaps():
    rng = np.random.default_rng(0)
    train, some = np.cumsum(rng.normal(1, 0.05, 60)), rng.random(60) < 0.3
    assert _fills_gaps(train[~some], train[some])
    assert not _fills_gaps(train[~some], rng.uniform(0, 60, 18))
    assert not _fills_gaps(train[::2], train[1::2])  # two foci may take turns


def test_marks_on_nothing_get_a_warning_and_faint_spikes_do_not(materials, quiet):
    marks = np.arange(2, 170, 1.1) + np.random.default_rng(0).uniform(0, 0.4, 153)
    with pytest.warns(RuntimeWarning, match="lie on nothing like a discharge"):
        fd.FocalDetector().localize(quiet, marks)
    spikes = recordings.spike_train(quiet.times, PEAKS)
    raw, _ = add_patch(materials, quiet, quiet, TEMPORAL, spikes, 1)
    assert len(fd.FocalDetector().localize(raw, PEAKS)) == len(PEAKS)
