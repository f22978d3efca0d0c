"""One patient's recordings, against the same EEG in one piece."""

from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from tests.helpers import detect, detect_seizures, millimetres, rebuild

EVENING = datetime(2031, 3, 4, 23, 57, tzinfo=UTC)
QUIET = {"spike": 0, "sharp wave": 0}


def analyze(recordings, **options):
    return fd.analyze(recordings, detector=fd.FocalDetector(), **options)


def piece(raw, start, end, date=EVENING):
    """Return some seconds as a file of their own would hold them."""
    part = rebuild(raw.copy().crop(start, end, include_tmax=False))
    return part.set_meas_date(date and date + timedelta(seconds=start))


def elapsed(events):
    return (events.datetime - EVENING).dt.total_seconds().to_numpy()


@pytest.fixture(scope="module")
def stay():
    raw, _ = fd.simulate_recording(
        duration=300, snr=4, rates={"spike": 4}, seizures=[(180, 40)], random_state=0
    )
    return piece(raw, 0, 299)


@pytest.fixture(scope="module")
def whole(stay):
    return analyze(stay)


def test_one_recording_gives_what_the_detectors_do(stay, whole):
    seizures = detect_seizures(stay)
    found = detect(stay).outside(seizures)
    (focus,) = found.cluster(stay)
    assert_allclose(whole.discharges.times, found.times)
    assert_allclose(whole.seizures.spans, seizures.spans)
    assert len(whole.foci[0].detections) == len(focus.detections)
    assert millimetres(whole.foci[0].pos, focus.pos) < 0.5
    assert whole.headline.startswith("1 right temporal seizure. Right temporal focus")
    assert_allclose(elapsed(whole.events), whole.events.onset, atol=1e-5)
    assert whole.trends.discharges.sum() == len(found)
    assert whole.trends.usable.sum() == pytest.approx(found.usable_duration)


def test_a_long_file_is_read_once(tmp_path, monkeypatch):
    raw, _ = fd.simulate_recording(duration=900, rates={"spike": 20}, random_state=0)
    raw.save(tmp_path / "a_raw.fif")
    read, n_read = mne.io.Raw._read_segment_file, []

    def counting(self, data, *args):
        n_read.append(data.size)
        read(self, data, *args)

    monkeypatch.setattr(mne.io.Raw, "_read_segment_file", counting)
    monkeypatch.setattr("mne_focaldetect.study._analyser._HELD", 0)
    study = analyze(tmp_path / "a_raw.fif")
    study.report()
    assert len(study.discharges) > 200
    assert sum(n_read) < 1.4 * raw.get_data().size  # with the blocks' overlap


@pytest.mark.parametrize(
    "cuts",
    [
        [(195, 299), (0, 90), (90, 195)],  # touching, within the seizure
        [(100, 299), (0, 130), (60, 200), (70, 80)],  # overlapping
    ],
)
def test_each_moment_counts_once(stay, whole, cuts):
    study = analyze([piece(stay, *cut) for cut in cuts])
    assert study.recordings.usable.sum() == pytest.approx(299, abs=0.1)
    assert study.trends.usable.sum() == pytest.approx(299, abs=10)
    assert list(study.recordings.start) == [
        EVENING + timedelta(seconds=start) for start, _ in sorted(cuts)
    ]
    assert_allclose(study.seizures.spans, whole.seizures.spans, atol=1.5)
    assert study.seizures.regions == ["right temporal"]
    pairs = fd.match_events(
        study.discharges.times, whole.discharges.times, tolerance=0.02
    )
    assert len(pairs) >= max(len(study.discharges), len(whole.discharges)) - 1
    (focus,) = study.foci
    assert millimetres(focus.pos, whole.foci[0].pos) < 3
    starts = study.recordings.set_index("recording").start[study.events.recording]
    assert_allclose(
        (study.events.datetime - starts.array).dt.total_seconds(),
        study.events.onset,
        atol=1e-4,
    )


def test_a_baseline_carries_over(stay):
    """The second file holds nothing but the seizure."""
    first, second = piece(stay, 0, 190), piece(stay, 190, 205)
    (seizure,) = analyze([first, second]).seizures
    assert_allclose(seizure.spans, detect_seizures(piece(stay, 0, 205)).spans, atol=1.5)
    assert np.all(detect_seizures(second).score < seizure.score - 2)


def test_other_channels_references_and_rates(stay, whole):
    chain = "Fp1 F7 T7 P7 O1 P3 C3 F3 Fz Cz Pz P4 C4 F4 Fp2 F8 T8 P8 O2"
    pairs = list(pairwise(chain.split()))
    last = piece(stay, 195, 299)
    bipolar = rebuild(
        last,
        np.vstack([last.get_data(a) - last.get_data(b) for a, b in pairs]),
        [f"{a}-{b}" for a, b in pairs],
    ).set_meas_date(last.info["meas_date"])
    middle = (
        piece(stay, 80, 195)
        .drop_channels(["O1", "Pz"])
        .set_eeg_reference()
        .resample(200)
    )
    study = analyze([bipolar, piece(stay, 0, 100), middle])
    assert study.recordings.start.notna().all()
    assert study.recordings.usable.sum() == pytest.approx(299, abs=0.1)
    assert_allclose(study.seizures.spans, whole.seizures.spans, atol=2.5)
    (focus,) = study.foci
    assert len(focus.detections) == pytest.approx(len(whole.foci[0].detections), abs=2)
    assert millimetres(focus.pos, whole.foci[0].pos) < 5


def test_discharges_spread_thinly_are_one_focus(whole, stay):
    times = whole.foci[0].detections.times
    times = times[
        (times > 6) & (np.diff(times, prepend=0) > 7) & (np.diff(times, append=300) > 7)
    ]
    days = [
        piece(stay, t - 6, t + 6, EVENING + timedelta(i))
        for i, t in enumerate(times[:4])
    ]
    assert not any(analyze(one).foci for one in days)
    study = analyze(days)
    assert [focus.region for focus in study.foci] == ["right temporal"]
    rates = study.rates("day")
    assert len(rates) >= 3
    assert (rates["focus 1"] * rates.minutes).sum() == pytest.approx(
        len(study.foci[0].detections)
    )
    assert set(study.rates("hour of day").index) <= {23, 0}


def test_headers_that_give_the_start_to_the_second(stay, whole):
    later = piece(stay, 100.7, 170).set_meas_date(EVENING + timedelta(seconds=100))
    study = analyze([piece(stay, 0, 150), later])
    expected = whole.discharges.times[whole.discharges.times < 170]
    assert_allclose(study.discharges.times, expected, atol=0.03)


def test_undated_crops_of_one_raw(stay, whole):
    raw = stay.copy().set_meas_date(None)
    study = analyze(
        [raw.copy().crop(190), raw.copy().crop(0, 120), raw.copy().crop(90, 190)]
    )
    assert study.events.datetime.isna().all()
    assert study.recordings.usable.sum() == pytest.approx(299, abs=0.1)
    assert_allclose(study.seizures.spans, whole.seizures.spans, atol=1.5)


def test_files_that_claim_one_time_all_count(stay):
    parts = [piece(stay, start, start + 60).set_meas_date(EVENING) for start in (0, 60)]
    tomorrow = piece(stay, 120, 170, EVENING + timedelta(1))
    with pytest.warns(RuntimeWarning, match="same time but hold different samples"):
        study = analyze([*parts, tomorrow])
    assert study.recordings.usable.sum() == pytest.approx(170, abs=0.1)
    assert list(study.recordings.start.isna()) == [True, True, False]
    assert len(study.discharges) == sum(len(detect(one)) for one in (*parts, tomorrow))
    assert "undated" in " ".join(study.findings)
    assert len(study.plot(show=None).axes) == 2


@pytest.mark.parametrize(
    ("other", "is_same"),
    [
        ({"his_id": "8"}, False),
        ({"his_id": "7", "last_name": "Roe"}, False),
        ({"his_id": "X", "last_name": "X"}, True),
        ({"his_id": "7", "last_name": "JO_DOE"}, True),
    ],
)
def test_headers_that_name_different_patients(stay, other, is_same):
    first, second = piece(stay, 0, 20), piece(stay, 60, 80)
    first.info["subject_info"] = {"his_id": "7", "first_name": "Jo", "last_name": "Doe"}
    second.info["subject_info"] = other
    study = analyze(first)
    if is_same:
        study.add(second)
    else:
        with pytest.raises(
            ValueError, match="recording 1 and recording 2 name different"
        ):
            study.add(second)
    assert len(study.recordings) == 1 + is_same


def test_a_bad_file_is_named_and_the_rest_are_analysed(stay, tmp_path):
    piece(stay, 0, 30).export(tmp_path / "good.edf")
    (tmp_path / "empty.edf").touch()
    with pytest.warns(RuntimeWarning, match="empty is left out of the study"):
        study = analyze(tmp_path)
    assert list(study.recordings.recording) == ["good"]
    assert "the file is empty" in study.failures["empty"]
    assert study.summary()["failed"] == 1
    with pytest.raises(ValueError, match="the file is empty"):
        analyze(tmp_path / "empty.edf")
    with pytest.raises(TypeError, match="a Raw, a file or a folder"):
        analyze(np.zeros((19, 100)))
    with pytest.raises(TypeError, match="Give a FocalDetector"):
        fd.analyze(stay, detector=fd.SeizureDetector())


def test_identifiers_survive_saving_adding_and_reviewing(stay, tmp_path):
    piece(stay, 195, 299).save(tmp_path / "late_raw.fif")
    piece(stay, 100, 195).save(tmp_path / "middle_raw.fif")
    study = analyze(tmp_path / "middle_raw.fif", label="A")
    rejected = study.events.event_id[0]
    before = study.decide(rejected, "rejected").events
    assert len(study.discharges) == (before.trial_type == "discharge").sum() - 1
    study.save(tmp_path / "a_study.h5")
    again = fd.read_study(tmp_path / "a_study.h5")
    pd.testing.assert_frame_equal(again.events, before)
    assert (again.summary(), again.findings) == (study.summary(), study.findings)

    after = again.add(
        [piece(stay, 0, 150), tmp_path / "late_raw.fif"]
    ).events.set_index("event_id")
    assert after.index.is_unique
    assert after.recording[rejected] == "recording 2"  # which began earlier
    assert list(after.index[after.decision == "rejected"]) == [rejected]
    same, is_discharge = after.loc[before.event_id], before.trial_type == "discharge"
    assert list(same.trial_type) == list(before.trial_type)
    assert_allclose(
        elapsed(same)[is_discharge], elapsed(before)[is_discharge], atol=0.01
    )
    with pytest.raises(ValueError, match="no event 'd1'"):
        again.decide("d1", "accepted")


def test_a_saved_study_needs_no_recording(stay, tmp_path):
    study = analyze([piece(stay, 0, 150), piece(stay, 150, 299)])
    study.save(tmp_path / "a_study.h5")
    again = fd.read_study(tmp_path / "a_study.h5")
    assert_allclose(again.foci[0].evoked.data, study.foci[0].evoked.data)
    assert "0 of the 1 are drawn" in "".join(again.report().html)
    with pytest.raises(FileNotFoundError, match="never a file"):
        again.get_raw("recording 1")
    again.add(piece(stay, 0, 60, EVENING + timedelta(2)))
    assert len(again.foci[0].detections) > len(study.foci[0].detections)


def test_format_1_opens():
    study = fd.read_study(Path(__file__).parents[1] / "saved" / "study_1.h5")
    assert (
        study.headline
        == "1 right temporal seizure. Right temporal focus: 6 discharges, 2.4 a minute."
    )
    assert list(study.events.decision).count("rejected") == 1
    assert study.events.event_id[0] == "ree05542b-d8281"
    assert "Right temporal focus" in "".join(study.report().html)


def test_marks_take_the_place_of_a_search(stay, whole):
    marks = mne.Annotations(whole.discharges.times[:3], 0, "spike")
    study = analyze([piece(stay, 0, 100), piece(stay, 100, 150)], marks=[marks, None])
    first = study.events[study.events.recording == "recording 1"]
    assert list(first.decision) == ["accepted"] * 3
    with pytest.raises(ValueError, match="marks for 1 recordings, and 2"):
        analyze([stay, stay], marks=marks)


def test_the_headline_of_a_healthy_person():
    raw, _ = fd.simulate_recording(duration=60, rates=QUIET, random_state=0)
    study = analyze(raw)
    assert study.headline == "No focus of discharges, and no seizure."
    assert study.summary()["region"] is None
    assert {"event_id", "datetime", "focus", "state", "decision"} < set(study.events)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
class TestRealPatients:
    def test_ten_files_say_five_right_temporal_seizures(self, data):
        study = fd.analyze(sorted(data.glob("siena/PN00*.edf")))
        assert study.headline.startswith("5 right temporal seizures.")
        assert study.recordings.start.isna().all()
        assert study.seizure_types.seizures.tolist() == [5]

    def test_five_overlapping_files_give_three_spikes_once(self, data):
        raw = fd.read_recording(data / "patients/sampleInput.edf")
        cuts = [(400, 540), (0, 150), (500, 599), (120, 300), (280, 520)]
        study = fd.analyze([piece(raw, *cut) for cut in cuts])
        (focus,) = study.foci
        assert focus.region == "right temporal"
        assert_allclose(focus.detections.times, [2.8, 508.39, 533.78], atol=0.1)
        assert np.diff(study.discharges.times).min() > 1

    def test_three_spikes_are_told_however_long_the_quiet(self, data):
        raw = fd.read_recording(data / "patients/sampleInput.edf").load_data()
        quiet = [raw.copy().crop(50, 450) for _ in range(3)]
        study = fd.analyze(mne.concatenate_raws([raw, *quiet]))
        assert "right temporal focus" in study.headline.lower()
        assert "weak evidence" in study.headline
