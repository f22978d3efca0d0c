"""Groups that are no focus. The artefacts are real, or are made here."""

import json

import mne
import numpy as np
import pandas as pd
import pytest

import mne_focaldetect as fd
from mne_focaldetect.commands import main
from tests import recordings
from tests.helpers import detect

pytestmark = pytest.mark.filterwarnings("ignore:Left out while")
PEAKS = np.arange(3, 170, 6.7)


def with_channel(raw, name, values):
    info = mne.create_info([name], raw.info["sfreq"], "eeg")
    extra = mne.io.RawArray(values[None], info)
    return raw.copy().add_channels([extra], force_update_info=True)


def verdicts(raw, peaks=None, **params):
    """Return the foci's regions and the mimics' names, among the events at ``peaks``."""
    found = detect(raw, **params)
    if peaks is not None:
        found = found[fd.match_events(found.times, peaks)[:, 0]]
    foci = found.cluster(raw)
    return [focus.region for focus in foci], [mimic.name for mimic in foci.mimics]


@pytest.fixture
def quiet(materials):
    return materials.adult(0)


@pytest.fixture
def spiking(materials, quiet):
    names, fields, centres = materials.patches()
    course = recordings.spike_train(quiet.times, PEAKS)
    return recordings.add_source(
        quiet, names, fields[centres[:, 0].argmax()], course, 4
    )


def ecg(times, beats):
    return 1e-3 * sum(np.interp(times - b, [-0.03, 0, 0.03], [0, 1, 0]) for b in beats)


def test_spikes_on_the_beats_of_the_ecg_are_the_heart(spiking):
    beats = np.arange(PEAKS[0], 180, 6.7 / 8)
    raw = with_channel(spiking, "ECG", ecg(spiking.times, beats))
    assert verdicts(raw) == ([], ["heart"])


@pytest.mark.parametrize("lead", ["unrelated", "flat", "NaN", "off", "bad"])
def test_any_other_ecg_changes_nothing(spiking, lead):
    times = spiking.times
    values = {
        "unrelated": ecg(times, np.arange(0, 180, 0.81)),
        "flat": 0 * times,
        "NaN": np.nan * times,
        "off": spiking.get_data("T8")[0],
        "bad": ecg(times, PEAKS),
    }[lead]
    raw = with_channel(spiking, "ECG", values)
    raw.info["bads"] = ["ECG"] if lead == "bad" else []
    regions, mimics = verdicts(raw)
    assert (regions, mimics) == verdicts(spiking)
    assert len(regions) == 1


def test_the_eog_tells_the_eyes_from_a_frontopolar_focus(materials, quiet):
    names = materials.patches()[0]
    near = {"Fp1": 1, "Fp2": 1, "F7": 0.35, "F8": 0.35, "F3": 0.4, "F4": 0.4, "Fz": 0.4}
    field = np.array([near.get(name, 0) for name in names])
    # With a blink's very field, only a narrow spike is detected.
    course = recordings.spike_train(quiet.times, PEAKS, rise=0.02)
    raw = recordings.add_source(quiet, names, field, course, 5)
    on_scalp = np.ptp(raw.get_data("Fp1") - quiet.get_data("Fp1")) * course
    faint, strong = (with_channel(raw, "EOG", -gain * on_scalp) for gain in (0.3, 2))
    regions, mimics = verdicts(faint)
    assert (len(regions), mimics) == (1, [])
    assert verdicts(strong) == ([], ["eyes"])


def test_the_emg_tips_a_doubtful_case(materials, spiking):
    materials.require_originals()
    rng, times = np.random.default_rng(0), spiking.times
    bursts = np.abs(times - PEAKS[:, None]).min(0) < 0.4
    noise = rng.normal(size=(len(spiking.ch_names) + 1, len(times)))
    noise = mne.filter.filter_data(noise, spiking.info["sfreq"], 25, 100)
    muscle = 42e-6 * noise[1:] * (1 + 0.9 * bursts)
    raw = spiking.apply_function(lambda x: x + muscle, channel_wise=False)
    steady, bursting = (
        with_channel(raw, "EMG chin", 1e-5 * noise[0] * (1 + gain * bursts))
        for gain in (0, 5)
    )
    assert verdicts(steady, PEAKS, threshold=-6)[1] == []
    assert verdicts(bursting, PEAKS, threshold=-6) == ([], ["muscle"])


@pytest.fixture
def loose(materials, quiet):
    names = materials.patches()[0]
    course = recordings.spike_train(quiet.times, PEAKS)
    return recordings.add_source(quiet, names, np.equal(names, "P4") * 1.0, course, 4)


def test_one_electrode(loose):
    assert verdicts(loose)[0] == []
    assert verdicts(loose, PEAKS, threshold=-30) == ([], ["electrode"])


@pytest.mark.parametrize(
    ("name", "mimic", "threshold"), [("PN16-1", "eyes", -8), ("PN01-1", "muscle", -10)]
)
def test_real_blinks_and_chewing(data, name, mimic, threshold):
    """The kinds are model-labelled. A threshold far too low lets them through."""
    raw = fd.read_recording(data / "siena" / f"{name}_background.edf")
    assert verdicts(raw)[0] == []
    assert mimic in verdicts(raw, threshold=threshold)[1]


def test_real_vertex_waves(data):
    (path,) = data.glob("sleep/sub-NORB00067/*/eeg/*.edf")
    raw = fd.read_recording(path)
    assert verdicts(raw)[0] == []
    assert "normal sleep" in verdicts(raw, threshold=-8)[1]


def test_the_alpha_rhythm(quiet):
    assert "normal rhythm" in verdicts(quiet, method="classic")[1]


def test_a_mimic_stays_visible(spiking, tmp_path, capsys):
    beats = np.arange(PEAKS[0], 180, 6.7 / 8)
    raw = with_channel(spiking, "ECG", ecg(spiking.times, beats))
    (mimic,) = detect(raw).cluster(raw).mimics
    assert repr(mimic) == f"<Mimic | heart, {len(mimic.detections)} detections>"
    assert len(mimic.plot(show=False).axes) >= 3
    raw.save(tmp_path / "a_raw.fif")
    assert main(["detect", str(tmp_path / "a_raw.fif"), "--out", str(tmp_path)]) == 0
    assert "heart" in capsys.readouterr().out
    table = pd.read_csv(next(tmp_path.glob("*events.tsv")), sep="\t")
    assert (table.looks_like == "heart").sum() == len(mimic.detections)
    sidecar = json.loads(next(tmp_path.glob("*events.json")).read_text())
    assert (sidecar["Foci"], len(sidecar["Mimics"])) == ([], 1)
    assert mimic.reason in next(tmp_path.glob("*report.html")).read_text("utf-8")


def test_evidence_falls_among_scattered_detections(materials, quiet):
    names, fields, _ = materials.patches()
    units = fields / np.linalg.norm(fields, axis=1, keepdims=True)
    unlike = [0]
    for i in range(len(units)):
        if np.abs(units[unlike] @ units[i]).max() < 0.6:
            unlike.append(i)
    course = recordings.spike_train(quiet.times, PEAKS[:4])
    clean = noisy = recordings.add_source(quiet, names, fields[0], course, 2.2)
    for i, time in zip(unlike[1:], PEAKS[6:], strict=False):
        course = recordings.spike_train(quiet.times, [time])
        noisy = recordings.add_source(noisy, names, fields[i], course, 8, quiet)
    (alone,), (among,) = (detect(raw).cluster(raw) for raw in (clean, noisy))
    assert among.evidence < alone.evidence - 1
