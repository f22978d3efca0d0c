"""The machine's own signals are left out under their names, and the brain's never are."""

from itertools import pairwise

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect import check_signal
from mne_focaldetect.recording import TEN_TWENTY
from tests.helpers import assert_finds, detect, detect_seizures, rebuild

TESTS = ["calibration", "impedance check", "disconnected"]
BANANA = "Fp1 F7 T7 P7 O1, Fp1 F3 C3 P3 O1, Fp2 F8 T8 P8 O2, Fp2 F4 C4 P4 O2, Fz Cz Pz"


def with_mishaps(raw, *mishaps, seed=0):
    return fd.simulate_recording(raw, sources=[], mishaps=mishaps, random_state=seed)[0]


def bipolar(raw):
    chains = [chain.split() for chain in BANANA.split(",")]
    pairs = [pair for chain in chains for pair in pairwise(chain)]
    samples = np.vstack([raw.get_data(a) - raw.get_data(b) for a, b in pairs])
    return rebuild(raw, samples, ["-".join(pair) for pair in pairs])


def assert_left_out(check, start, end, cause):
    assert [fault.cause for fault in check.stretches] == [cause]
    assert start - 1.5 < check.stretches[0].start <= start
    assert end <= check.stretches[0].end < end + 1.5
    assert not check.channel_faults


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", TESTS)
def test_a_test_is_left_out_under_its_name(raw, kind, seed):
    # Each seed has another rate, and crosses the blocks' edge at 40 s in another way.
    raw.resample([256, 200, 128, 512, 250, 160][seed])
    start = [0, 20.3, 29, 37.5, 39.6, 70][seed]
    check = check_signal(with_mishaps(raw, (kind, start, 13), seed=seed))
    assert_left_out(check, start, start + 13, kind)


@pytest.mark.parametrize("kind", ["impedance check", "disconnected"])
def test_in_a_bipolar_montage(raw, kind):
    assert_left_out(
        check_signal(bipolar(with_mishaps(raw, (kind, 30, 20)))), 30, 50, kind
    )


@pytest.mark.parametrize("kind", TESTS)
def test_the_rest_is_the_same(raw, found, kind):
    raw = with_mishaps(raw, (kind, 25, 35))
    with pytest.warns(RuntimeWarning, match=rf"not the brain's: {kind} \(3\d s\)"):
        again, seizures = detect(raw), detect_seizures(raw)
    assert_allclose(again.times, found.times[abs(found.times - 42.5) > 18.5], atol=0.01)
    assert not len(seizures)
    assert again.usable_duration == pytest.approx(54, abs=1.5)


@pytest.mark.parametrize("detector", [fd.FocalDetector, fd.SeizureDetector])
def test_streams_leave_out_the_same(raw, truth, detector):
    mishaps = (
        ("calibration", 0, 12),
        ("impedance check", 35, 15),
        ("disconnected", 65, 15),
    )
    raw = with_mishaps(raw, *mishaps)
    stream = detector().fit(raw).stream(raw.info)
    stream.annotate(mne.Annotations([20, 28], 0, ["HV", "HV stop"]))
    with pytest.warns(RuntimeWarning, match="not the brain's"):
        found = fd.concatenate_detections([stream.push(raw.get_data()), stream.flush()])
    check = found.signal_check
    assert list(check.seconds_by_cause) == [kind for kind, *_ in mishaps]
    spans = [(start, start + length) for _, start, length in mishaps]
    assert_allclose(list(check.seconds_by_cause.values()), np.diff(spans)[:, 0], atol=3)
    # A stream needs three seconds to know a tone, and may take its start for a spike.
    sure = [t for t in found.times if not any(a <= t <= a + 3 for a, _ in spans)]
    assert len(fd.match_events(np.array(sure), truth.times)) == len(sure)
    assert not any(a + 3 < time < b for time in found.times for a, b in spans)
    assert check.periods[0][:3] == (20, 28, "hyperventilation")


@pytest.mark.parametrize("noise", [0, 0.5e-6])
@pytest.mark.parametrize("bursts", [0, 2])
def test_low_voltage_and_burst_suppression_are_eeg(raw, bursts, noise):
    gain = np.where(raw.times % 22 < bursts, 2, 0.05)
    hiss = np.random.default_rng(0).normal(0, noise, (19, raw.n_times))
    hum = 30e-6 * np.linspace(0.2, 1, 19)[:, None] * np.sin(2 * np.pi * 60 * raw.times)
    check = check_signal(rebuild(raw, gain * raw.get_data() + hiss + hum))
    assert check.stretches == check.channel_faults == check.wiring == []


def test_seizures_and_procedures_are_eeg():
    mishaps = [("photic stimulation", 60, 60), ("hyperventilation", 120, 40)]
    raw, _ = fd.simulate_recording(
        duration=160, snr=10, seizures=[(10, 45)], mishaps=mishaps, random_state=0
    )
    assert not check_signal(raw).stretches


def test_a_tone_throughout_is_interference():
    mishaps = [("impedance check", 0, 130)]
    raw, _ = fd.simulate_recording(duration=130, mishaps=mishaps, random_state=0)
    assert not check_signal(raw).stretches


def test_a_good_mark_overrules(raw):
    raw = with_mishaps(raw, ("disconnected", 20, 40))
    raw.annotations.append(15, 25, "GOOD_suppression")
    assert_left_out(check_signal(raw), 40, 60, "disconnected")


def test_notes_name_a_stretch_and_vouch_for_a_short_one(raw):
    raw = with_mishaps(raw, ("disconnected", 20, 5))
    raw[:, 60 * 256 : 64 * 256] = 0
    assert list(check_signal(raw).seconds_by_cause) == ["flat or NaN"]
    texts = ["Patient débranché", "Impedanzmessung", "good effort", "Biocalibration"]
    raw.annotations.append([19, 59.5, 60, 75], [0, 0, 4, 10], texts)
    assert list(check_signal(raw).seconds_by_cause) == [
        "disconnected",
        "impedance check",
    ]


def test_a_bad_mark_on_some_channels_takes_out_only_those(raw, truth):
    raw[["O1", "P3"], 10 * 256 : 30 * 256] = np.random.default_rng(0).normal(
        0, 1e-4, (2, 5120)
    )
    raw.annotations.append(10, 20, "BAD_lead", ch_names=[("O1", "P3")])
    found = detect(raw)
    assert found.usable_share == 1
    assert_finds(found, truth)
    causes = found.signal_check.channel_causes
    assert causes == {"O1": "marked bad", "P3": "marked bad"}


def test_a_bad_mark_on_most_channels_takes_out_its_time(raw):
    raw.annotations.append(10, 5, "BAD_leads", ch_names=[raw.ch_names[:15]])
    assert_left_out(check_signal(raw), 10, 15, "marked bad")


@pytest.fixture(scope="module")
def wide_cap():
    spares = "Fpz FC5 FC1 FC2 FC6 CP5 CP1 CP2 CP6 POz AF7 AF3 AF4 AF8 F5 F6 C5 C6 P5 P6 FT9 FT10"
    raw, truth = fd.simulate_recording(
        channels=[*TEN_TWENTY, *spares.split()], duration=80, snr=4, random_state=2
    )
    return raw, truth, spares.split()


@pytest.mark.parametrize("kind", ["loose", "unplugged"])
def test_more_unused_inputs_than_used_ones(wide_cap, kind):
    raw, truth, spares = wide_cap
    raw = with_mishaps(raw, *[(kind, name) for name in spares])
    with pytest.warns(RuntimeWarning, match="'FT10'.* unused or unplugged"):
        found = detect(raw)
    assert set(found.signal_check.bads) == set(spares)
    assert found.electrode_share == pytest.approx(1)
    assert_finds(found, truth)


def test_a_good_mark_keeps_a_channel(wide_cap):
    raw = with_mishaps(wide_cap[0], ("unplugged", "T1"), ("unplugged", "T2"))
    assert set(check_signal(raw).bads) == {"FT9", "FT10"}
    raw.annotations.append(0, raw.duration, "GOOD_", ch_names=[("FT9",)])
    assert check_signal(raw).bads == ["FT10"]


@pytest.mark.parametrize("date", [None, 1e9])
def test_annotations_give_mne_the_same_stretches(raw, date):
    raw = with_mishaps(raw, ("impedance check", 20, 10)).set_meas_date(date).crop(5)
    raw["O1", 2 * 256 : 4 * 256] = 0
    check = check_signal(raw)
    raw.set_annotations(check.to_annotations())
    marks = {(mark["description"], mark.get("ch_names")) for mark in raw.annotations}
    assert marks == {("BAD_impedance check", ()), ("BAD_flat or NaN", ("O1",))}
    raw.annotations.delete(np.flatnonzero(list(map(len, raw.annotations.ch_names))))
    blank = np.isnan(raw.get_data("Cz", reject_by_annotation="NaN")[0])
    assert_allclose(raw.times[np.flatnonzero(blank)[[0, -1]]], [15, 25], atol=1.5)


def test_the_check_is_saved(raw, tmp_path):
    raw = with_mishaps(raw, ("calibration", 0, 10), ("loose", "O1"), ("inverted", "C3"))
    raw.annotations.append(30, 10, "Photic 12 Hz")
    with pytest.warns(RuntimeWarning):
        found = detect(raw)
    found.save(tmp_path / "a_detections.h5")
    check = found.signal_check
    assert check.stretches and check.channel_faults and check.periods and check.wiring
    again = fd.read_detections(tmp_path / "a_detections.h5").signal_check
    assert vars(again) == vars(check)


def test_chains_that_do_not_join_are_refused_for_that(raw):
    raw = bipolar(raw).pick(["Fp1-F7", "F7-T7", "T7-P7", "Fp2-F8", "F8-T8", "T8-P8"])
    with pytest.raises(ValueError, match="2 chains that do not join"):
        detect(raw)


def test_a_clinics_calibration_and_impedance_check(data):
    raw = fd.read_recording(data / "clinic" / "absences.edf").crop(0, 60)
    noted = check_signal(raw).stretches
    assert [fault.cause for fault in noted] == ["calibration", "impedance check"]
    assert_allclose([fault[:2] for fault in noted], [(0, 5.9), (31.8, 36)], atol=0.3)
    unnoted = check_signal(raw.set_annotations(None)).stretches
    assert [fault.cause for fault in unnoted] == ["calibration", "flat or NaN"]


def test_a_suppressed_brain_under_strong_mains_is_eeg(data):
    raw = mne.io.read_raw(data / "patients" / "Other_sample3_raw.fif")
    assert not check_signal(raw).stretches


def test_a_few_seconds_do_not_show_that_an_input_is_unused(raw):
    for start in range(0, 84, 6):
        assert not fd.check_signal(raw.copy().crop(start, start + 6)).bads
