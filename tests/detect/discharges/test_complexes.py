"""One event for each complex, at its spike, and the name of its shape."""

import numpy as np
import pytest

from mne_focaldetect.detect._discharges._events import join_phases
from tests import recordings
from tests.helpers import detect


def phases(times, sharpness, heights):
    """Return sure phases, which all have one field."""
    ones = np.ones(len(times))
    return {
        "times": np.array(times),
        "sharpness": sharpness * ones,
        "maps": np.outer(heights * ones, [1.0, -1.0]),
        "score": 4 * ones,
        "peak_log_p": -0.1 * np.arange(len(times)),
        "misfit": 0 * ones,
        "energy": ones,
    }


@pytest.mark.parametrize(
    ("times", "sharpness", "heights", "expected"),
    [
        ([1, 1.08, 1.16, 1.24, 1.32, 1.4], 40, 1, [1]),  # a long polyspike
        ([1, 1.42], [30, 12], 1, [1]),  # a spike and its sharp slow wave
        ([1, 1.33, 1.66], 30, 1, [1, 1.33, 1.66]),  # spike-and-wave at 3 Hz
        ([1, 1.4], 30, [1, 0.3], [1, 1.4]),  # a smaller spike is still one
        ([1, 1.4], [30, 12], [1, 3], [1, 1.4]),  # and so is a large sharp wave
        ([1, 1.7], [30, 12], 1, [1, 1.7]),  # too late to belong to the first
    ],
)
def test_which_phases_are_one_complex(times, sharpness, heights, expected):
    joined = join_phases(phases(times, np.array(sharpness), np.array(heights)))
    assert joined["times"].tolist() == expected


@pytest.mark.parametrize("kind", ["spike", "sharp wave", "polyspike"])
def test_the_shape_is_named(materials, kind):
    names, fields, _ = materials.patches()
    quiet = materials.adult(1)
    peaks = np.arange(3, 170, 8.0)
    course = {
        "spike": recordings.spike_train(quiet.times, peaks, 0.018),  # 45 ms in all
        "sharp wave": recordings.spike_train(quiet.times, peaks, 0.05),  # 125 ms
        "polyspike": recordings.polyspike_train(quiet.times, peaks),
    }[kind]
    found = detect(recordings.add_source(quiet, names, fields[0], course, 5))
    assert len(found) == pytest.approx(len(peaks), abs=1)
    assert (found.to_data_frame().morphology == kind).mean() >= 0.9


def test_other_methods_name_no_shape(raw):
    assert set(detect(raw, method="classic").morphology) == {None}
