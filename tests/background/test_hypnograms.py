"""One night's stages in each form that users have them."""

from datetime import UTC, datetime, timedelta

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_focaldetect.background import STATES, known_states

START = datetime(2031, 3, 4, 23, tzinfo=UTC)
STAGES = ["W", "W", "N1", "N2", "?", "R"]
EDF = [f"Sleep stage {stage}" for stage in "WW12?R"]
ONSETS = 30.0 * np.arange(6)
EXPECTED = [("wake", 0, 60), ("NREM", 60, 120), ("REM", 150, 180)]


@pytest.fixture
def raw():
    info = mne.create_info(["Cz"], 10.0, "eeg")
    return mne.io.RawArray(np.zeros((1, 1800)), info).set_meas_date(START)


def assert_stretches(sleep, raw, expected=EXPECTED):
    stages = known_states(sleep, raw)
    assert [STATES[state] for state in stages.states] == [row[0] for row in expected]
    assert_allclose(stages.spans.ravel(), np.ravel([r[1:] for r in expected]), atol=0.1)


@pytest.mark.parametrize("duration", [30, 0])
@pytest.mark.parametrize(
    "labels",
    [
        STAGES,
        EDF,
        ["Wake", "Wake", "Stage 3", "sleep_stage_N3", "Movement time", "REM"],
        ["SLEEP-W", "SLEEP-W", "SLEEP-S4", "NREM2", "MT", "SLEEP-REM"],
    ],
)
def test_annotations(raw, labels, duration):
    notes = mne.Annotations(ONSETS, duration, labels) + mne.Annotations(7, 0, "spike")
    assert_stretches(notes, raw)
    assert_stretches(None, raw.set_annotations(notes))


def test_marks_of_changes_last_until_the_next(raw):
    raw.set_annotations(mne.Annotations([0, 60, 120], 0, ["W", "N2", "R"]))
    assert_stretches(None, raw, [*EXPECTED[:2], ("REM", 120, 150)])


def test_notes_are_no_stages(raw):
    notes = mne.Annotations([3, 50, 77, 90], [0, 0, 0, 30], ["awake", "R", "?", "2"])
    assert_stretches(None, raw.set_annotations(notes), [])


@pytest.mark.parametrize("date", [START, None])
def test_a_cropped_recording(raw, date):
    raw.set_meas_date(date).set_annotations(mne.Annotations(ONSETS, 30, STAGES))
    night, expected = raw.annotations.copy(), [("wake", 0, 15), ("NREM", 15, 55)]
    assert_stretches(None, raw.crop(45, 100), expected)
    if date:
        assert_stretches(night, raw, expected)


def test_tables_and_files(raw, tmp_path):
    table = pd.DataFrame({"Onset": ONSETS, "Duration": 30, "Stage": STAGES})
    untimed = pd.DataFrame({"epoch": range(6), "stage": STAGES})
    table.to_csv(tmp_path / "a.csv", sep=";", index=False)
    table.rename(columns={"Stage": "trial_type"}).to_csv(tmp_path / "a.tsv", sep="\t")
    untimed.to_csv(tmp_path / "b.csv", index=False)
    (tmp_path / "titled.csv").write_text("Night 1\n\n" + untimed.to_csv(index=False))
    (tmp_path / "c.txt").write_text("\n".join(EDF))
    notes = [edfio.EdfAnnotation(t, 30, s) for t, s in zip(ONSETS, EDF, strict=True)]
    edfio.Edf([], annotations=notes).write(tmp_path / "d.edf")
    for given in (table, untimed, STAGES, *tmp_path.iterdir()):
        assert_stretches(given, raw)


def test_a_hypnogram_of_yasa(raw):
    yasa = pytest.importorskip("yasa")
    labels = [stage.replace("?", "UNS") for stage in STAGES]
    assert_stretches(yasa.Hypnogram(labels), raw)
    earlier = START.replace(tzinfo=None) - timedelta(seconds=30)
    assert_stretches(yasa.Hypnogram(["N3", *labels], start=earlier), raw)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (STAGES * 2, "does not fit the recording.*0 to 360 s.*0 to 180 s"),
        (mne.Annotations(0, 60, "W", START + timedelta(days=1)), "does not fit"),
        (mne.Annotations([0, 30], 60, ["W", "N2"]), "both wake and NREM at 30 s"),
        ([0, 0, 1, 2, 4, 4], "stages are numbers"),
        (mne.Annotations(0, 30, "Tiefschlaf"), "'Tiefschlaf'"),
        (["?"] * 6, "holds no stage"),
        (pd.DataFrame({"onset (ms)": ONSETS, "stage": STAGES}), "no onset|seconds"),
        (pd.DataFrame({"epoch": ["-", 1], "stage": ["-", "W"]}), "'-' where 1 should"),
        (pd.DataFrame({"epoch": [1, 2, 4], "stage": "W"}), "'4' where 3 should"),
        (pd.DataFrame({"duration": [20, 20], "stage": "W"}), "do not all last 30 s"),
    ],
)
def test_what_cannot_be_this_recordings(raw, given, message):
    with pytest.raises(ValueError, match=message):
        known_states(given, raw)


def test_doubtful_stages_warn(raw):
    with pytest.warns(RuntimeWarning, match="2 epochs of 30 s end before"):
        assert_stretches(STAGES[:2], raw, EXPECTED[:1])
    with pytest.warns(RuntimeWarning, match="'2', 'N2b' among its stages"):
        notes = mne.Annotations(ONSETS[:4], 30, ["W", "W", "2", "N2b"])
        assert_stretches(notes, raw, EXPECTED[:1])
    raw.set_annotations(mne.Annotations([0, 30], 60, ["W", "N2"]))
    with pytest.warns(RuntimeWarning, match="stages are not used"):
        assert_stretches(None, raw, [])
