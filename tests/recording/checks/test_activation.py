"""Periods of photic stimulation and of hyperventilation."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect.recording import HYPERVENTILATION, PHOTIC, find_periods

SFREQ = 256


def noted(notes, samples=None, name="Cz"):
    samples = np.zeros(600 * SFREQ) if samples is None else samples
    raw = mne.io.RawArray(samples[None], mne.create_info([name], SFREQ, "eeg"))
    for onset, text in notes:
        raw.annotations.append(onset, 0, text)
    return raw


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("HV START", "HV END"),
        ("Hyperventilation Beginn", "Hyperventilation Ende"),
        ("Début HPN", "Fin HPN"),
        ("hyperpnée", "après hyperpnée"),
        ("Inicio hiperventilación", "Fin de hiperventilación"),
        ("Iperpnea inizio", "Iperpnea fine"),
        ("hiperwentylacja", "koniec hiperwentylacji"),
        ("Гипервентиляция", "ГВ конец"),
        ("Υπέρπνοια", "Υπέρπνοια τέλος"),
        ("hv_on", "POST-HV 00:00"),
    ],
)
def test_hyperventilation_in_many_languages(start, end):
    (period,) = find_periods(noted([(40, start), (70, "HV 00:30"), (130, end)]))
    assert period[:3] == (40, 130, HYPERVENTILATION)


@pytest.mark.parametrize(
    "text",
    ["PHOTO {}Hz", "Fotostimulation {},0 Hz", "SLI {} Hz", "ФС {} Гц", "閃光 {} Hz"],
)
def test_trains_of_flashes_in_any_language(text):
    notes = [(20, text.format(3)), (28, text.format(9)), (50, text.format(15))]
    assert find_periods(noted(notes)) == [
        (20, 28, PHOTIC, 3),
        (28, 38, PHOTIC, 9),
        (50, 60, PHOTIC, 15),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "no HV",
        "keine Fotostimulation",
        "3 Hz spike-wave",
        "photoparoxysmal",
        "LF {} Hz",
    ],
)
def test_other_notes_make_no_period(text):
    assert not find_periods(noted([(10 * i, text.format(i)) for i in range(1, 5)]))


def test_periods_of_a_cropped_recording_are_on_its_times():
    raw = noted([(100, "HV"), (200, "HV stop")]).crop(60)
    assert find_periods(raw)[0][:2] == (40, 140)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_photic_channel_overrules_the_notes(sign):
    samples = np.random.default_rng(0).normal(5, 0.02, 700 * SFREQ)
    trains = [(20, 26, 1), (40, 50, 18), (50.5, 55, 30), (595, 605, 7)]
    for start, end, rate in trains:
        samples[np.round(np.arange(start, end, 1 / rate) * SFREQ).astype(int)] += sign
    periods = find_periods(noted([(41, "Photic 5 Hz")], samples, "Photic-REF"))
    assert_allclose([(p.start, p.end, p.rate) for p in periods], trains, atol=0.05)


@pytest.mark.parametrize("mains", [0, 100])
def test_a_loose_photic_channel_makes_no_period(mains):
    times = np.arange(300 * SFREQ) / SFREQ
    noise = np.random.default_rng(0).normal(size=len(times))
    samples = noise + mains * np.sin(2 * np.pi * 50 * times)
    assert not find_periods(noted([], samples, "Photic"))


def test_a_clinics_own_notes(data):
    periods = find_periods(fd.read_recording(data / "clinic" / "absences.edf"))
    assert [period.rate for period in periods[:-1]] == list(range(2, 21, 2))
    assert_allclose(periods[-1][:2], (1288.4, 1490.6), atol=0.1)
