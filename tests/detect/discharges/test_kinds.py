"""Every kind of discharge, and the normal patterns, in people who were never trained on."""

import numpy as np
import pytest

import mne_focaldetect as fd
from tests import recordings
from tests.helpers import detect

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(Left out while|implausible|its own ear)"
)


def children(materials):
    return materials.children()[10:16]


def fields_of(materials, site):
    """Return six fields of patches of cortex."""
    names, fields, centres = materials.patches()
    x, y, z = centres.T
    if site == "midline":
        return fields[np.argsort(np.abs(x) - 0.3 * z)[:6]]
    if site == "frontopolar":
        return fields[np.argsort(-y)[:6]]
    lateral = fields[np.abs(x) > 0.03][:6]
    if site == "bilateral":
        return [field + recordings.mirrored(names, field) for field in lateral]
    if site == "generalised":  # the outward sum of the frontal and central patches
        upper = fields[(y > 0) & (z > 0.06)]
        crests = np.take_along_axis(upper, np.abs(upper).argmax(1)[:, None], 1)
        field = (upper / crests).sum(0)
        return 6 * [field + recordings.mirrored(names, field)]
    return lateral


def waves(shape, times):
    peaks = np.arange(3, times[-1] - 5, 8.0)
    if shape == "run":
        return recordings.spike_wave_runs(times, peaks[::2])
    make = {"spike": recordings.spike_train, "polyspike": recordings.polyspike_train}
    return make[shape](times, peaks), peaks


@pytest.mark.parametrize(
    ("site", "shape"),
    [
        ("lateral", "spike"),
        ("midline", "spike"),
        ("frontopolar", "spike"),
        ("bilateral", "spike"),
        ("generalised", "spike"),
        ("lateral", "polyspike"),
        ("generalised", "polyspike"),
        ("lateral", "run"),
        ("generalised", "run"),
    ],
)
def test_discharges_are_found_and_form_a_focus(materials, site, shape):
    names, shares, n_with_focus = materials.patches()[0], [], 0
    for raw, field in zip(children(materials), fields_of(materials, site), strict=True):
        course, peaks = waves(shape, raw.times)
        mixed = recordings.add_source(raw, names, field, course, 4)
        found = detect(mixed)
        shares.append(
            len(fd.match_events(found.times, peaks, tolerance=0.15)) / len(peaks)
        )
        n_with_focus += bool(found.cluster(mixed))
    assert np.mean(shares) >= 0.9
    assert n_with_focus == len(shares)


@pytest.mark.parametrize(
    "kind",
    [
        *("vertex wave", "K-complex", "occipital wave", "lambda wave"),
        *("mu rhythm", "wicket wave", "small sharp spike", "temporal theta"),
        *("hypnagogic burst", "chewing", "blink"),
        pytest.param(
            "spindle",
            marks=pytest.mark.xfail(
                strict=True,
                reason="Two brief spindles pass for polyspikes, and one of them makes a "
                "weak focus with the background's own three false detections.",
            ),
        ),
    ],
)
def test_normal_patterns_form_no_focus(materials, kind):
    """The patterns are the package's own, so this proves only that they were learned."""
    if kind == "spindle":  # the expected failure is in the real background
        materials.data.glob("healthy/eeglab_data.set")
    quiet = materials.visual_task()
    raw, truth = fd.simulate_recording(
        quiet, sources=[], rates={kind: 6}, random_state=0
    )
    found = detect(raw)
    assert len(found) <= 0.25 * len(truth.annotations)
    assert found.cluster(raw) == []


@pytest.mark.parametrize(("start", "stop"), [(17.3, None), (40, 290), (101.11, None)])
def test_cropping_changes_nothing_away_from_the_cut(materials, start, stop):
    names, fields, _ = materials.patches()
    quiet = materials.long_recording()
    course = recordings.spike_train(quiet.times, np.arange(3, 590, 7.3))
    raw = recordings.add_source(quiet, names, fields[0], course, 2).resample(200)
    cropped = raw.copy().crop(start, stop)
    whole, part = detect(raw), detect(cropped)
    times = part.times + cropped.first_time

    def away(t):
        return (t > start + 70) & (t < (stop or np.inf) - 70)

    assert away(times).sum() > 5
    assert times[away(times)] == pytest.approx(whole.times[away(whole.times)], abs=1e-4)
    assert part.score[away(times)] == pytest.approx(
        whole.score[away(whole.times)], abs=0.01
    )
