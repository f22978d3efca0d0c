"""Ordinary mistakes get an error that says what to do."""

import pytest

import mne_focaldetect as fd
from tests.routes import average, patient

MISTAKES = {
    "found must be the Detections": lambda raw, found: fd.make_report(found, raw),
    "seizures must be the Detections": lambda raw, found: found.outside([]),
    "as mne.Annotations or as times": lambda raw, found: fd.score_events(found, {}),
    "to_data_frame": lambda raw, found: found["onset"],
    "open already": lambda raw, found: fd.read_recording(raw),
    "is a folder": lambda raw, found: fd.read_recording("."),
    "use read_events": lambda raw, found: fd.read_detections(__file__),
    "not an interval": lambda raw, found: fd.VarianceSourceSelector().fit(
        raw, baseline=(0, 9)
    ),
    "not an Evoked": lambda raw, found: fd.VarianceSourceSelector().fit(
        average(patient())
    ),
    "duration=": lambda raw, found: fd.simulate_recording(120),
    "list of": lambda raw, found: fd.simulate_recording(seizures=(50, 20)),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_mistake(raw, found, message):
    with pytest.raises((TypeError, ValueError), match=message):
        MISTAKES[message](raw, found)
