"""Sleep and the background, on real EEG."""

import time

import numpy as np
import pytest
from scipy.signal import find_peaks, welch

from mne_focaldetect.study import _analyser, _catalogue, _epochs
from tests import nights, recordings
from tests.benchmarks.sets import AWAKE, INFANTS, TUNED
from tests.helpers import rebuild
from tests.nights import analyze

ADULTS = ("healthy/Subject*.edf", "elderly/*.edf")
_BACKGROUNDS = {}


def background_of(raw):
    if id(raw) not in _BACKGROUNDS:  # the recordings are cached, and so stay alive
        _BACKGROUNDS[id(raw)] = analyze(raw).background
    return _BACKGROUNDS[id(raw)]


def welch_peak(raw):
    """Return the most prominent occipital peak at 4–13.5 Hz, and its prominence (dB)."""
    samples = raw.get_data("eeg") - raw.get_data("eeg").mean(0)
    names = raw.copy().pick("eeg").ch_names
    occipital = samples[[names.index("O1"), names.index("O2")]]
    freqs, power = welch(
        occipital, raw.info["sfreq"], nperseg=int(4 * raw.info["sfreq"])
    )
    peaks, about = find_peaks(10 * np.log10(power.mean(0)[freqs < 20]), prominence=0)
    prominences = about["prominences"] * (freqs[peaks] >= 4) * (freqs[peaks] <= 13.5)
    return freqs[peaks[prominences.argmax()]], prominences.max()


@pytest.fixture(scope="module")
def rhythms(data):
    """Our frequency, Welch's, and its peak's prominence, for each adult."""
    people = [raw for pattern in ADULTS for raw in recordings.healthy(data, pattern)]
    rhythms = [
        (background_of(raw).posterior_frequency, *welch_peak(raw)) for raw in people
    ]
    return np.transpose(rhythms)


@pytest.mark.xfail(strict=True, reason="A flat or a double peak has no one top.")
def test_every_clear_rhythm_is_within_half_a_hertz(rhythms):
    ours, theirs, prominence = rhythms
    assert np.all(np.abs(ours - theirs)[prominence >= 3] <= 0.5)


def test_posterior_rhythm(rhythms, report):
    ours, theirs, prominence = rhythms
    clear, none = prominence >= 3, prominence < 2
    row = report("background", "healthy and old adults", f"{len(ours)} people", TUNED)
    close = np.abs(ours - theirs)[clear] <= 0.5
    row(
        f"Posterior rhythm within 0.5 Hz of Welch's peak, of {clear.sum()}", close.sum()
    )
    row(
        f"No rhythm given without such a peak, of {none.sum()}",
        np.isnan(ours[none]).sum(),
    )
    assert close.mean() >= 0.9  # that it gets no worse; the aim is the test above
    assert np.isnan(ours[none]).all()


def test_people_without_a_lesion(data, report):
    backgrounds = [
        background_of(raw)
        for pattern in {*AWAKE.values(), *ADULTS, INFANTS}
        for raw in recordings.healthy(data, pattern)
    ]
    one_sided = np.mean([bool(b.slowing or b.attenuation) for b in backgrounds])
    count = f"{len(backgrounds)} recordings"
    row = report("background", "healthy, old and infant", count, TUNED)
    row("With a one-sided finding", 100 * one_sided, "%")
    row(
        "Highest suppression",
        100 * np.nanmax([b.suppression for b in backgrounds]),
        "%",
    )
    assert one_sided <= 0.05


def test_spike_wave_index(data, report):
    rng, errors = np.random.default_rng(0), []
    people = [
        *recordings.healthy(data, INFANTS)[:6],
        *recordings.healthy(data, ADULTS[1])[:6],
    ]
    for number, person in enumerate(people):
        quiet = rebuild(person.copy().pick("eeg").crop(0, 240))
        for index in (0.1, 0.5, 0.85):
            peaks = nights.spike_wave_peaks(60, 240, index, rng.uniform(1.5, 3), rng)
            kind = list(nights.FIELDS)[number % 2]
            raw = nights.add_spike_waves(quiet, peaks, kind, rng.uniform(3, 5), rng)
            states = analyze(raw, sleep=["W"] * 2 + ["N2"] * 6).states
            errors.append(
                states.spike_wave_index.NREM - nights.true_index(peaks, 60, 240)
            )
    errors = 100 * np.abs(errors)
    row = report(
        "background",
        "spike-and-wave added to infants and old adults",
        "36 cases",
        TUNED,
    )
    row("Error of the spike-wave index, median", np.median(errors), "points")
    row("Error of the spike-wave index, largest", errors.max(), "points")
    assert errors.max() <= 5


def test_automatic_states(data, report):
    pytest.importorskip("yasa")
    trends = analyze(data / "clinic" / "absences.edf", sleep="auto").trends
    agreement = np.mean(trends.state == np.where(trends.onset < 895, "NREM", "wake"))
    row = report("background", "routine EEG of a boy", "30 min", TUNED)
    row("Automatic states that agree with the notes", 100 * agreement, "%")
    people = (
        recordings.healthy(data, ADULTS[1])[1::2]
        + recordings.healthy(data, INFANTS)[::2]
    )
    staged = 0
    for raw in people:  # repeated, so as to be long enough
        eeg = raw.copy().pick("eeg")
        longer = rebuild(eeg, np.tile(eeg.get_data(), int(1000 // eeg.duration) + 1))
        staged += not analyze(longer, sleep="auto").hypnogram.empty
    row = report(
        "background",
        "waking old adults, and infants of unstated age",
        "20 people",
        TUNED,
    )
    row("Automatic staging declined", len(people) - staged)
    assert agreement >= 0.9
    assert staged <= 1


def test_added_time(data, report, monkeypatch):
    spent = []

    def timed(func):
        def run(*args):
            start = time.process_time()
            result = func(*args)
            spent.append(time.process_time() - start)
            return result

        return run

    level, spectra = _catalogue.EPOCH_MEASURES
    measures = level, spectra._replace(measure=timed(spectra.measure))
    monkeypatch.setattr(_epochs, "EPOCH_MEASURES", measures)
    for name in ("known_states", "finish_background"):
        monkeypatch.setattr(_analyser, name, timed(getattr(_analyser, name)))
    for name, raw in (
        ("routine EEG of a boy", data / "clinic" / "absences.edf"),
        ("simulated, healthy", nights.healthy(1800)),
    ):
        shares = []
        for _ in range(3):
            spent.clear()
            start = time.process_time()
            study = analyze(raw, n_jobs=1)
            timed(lambda s: (s.states, s.background))(study)
            shares.append(sum(spent) / (time.process_time() - start - sum(spent)))
        row = report("background", name, "30 min")
        row("Processor time added to `analyze`", 100 * np.median(shares), "%")
