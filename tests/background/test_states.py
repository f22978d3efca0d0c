"""Discharges and seizures against the states in which they were simulated."""

from datetime import UTC, date, datetime

import mne
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect.commands import main
from tests import nights
from tests.nights import analyze

STAGES = ["W", "W", "N2", "N2", "N3", "N3"]


def spiking(kind, index):
    rng = np.random.default_rng(0)
    peaks = nights.spike_wave_peaks(60, 180, index, 2, rng)
    return nights.add_spike_waves(nights.healthy(180), peaks, kind, 4, rng), peaks


@pytest.fixture(scope="module")
def night():
    return spiking("focal", 0.85)[0]


@pytest.fixture(scope="module")
def study(night):
    return analyze(night, sleep=STAGES)


@pytest.mark.parametrize(
    ("kind", "index"), [("generalised", 0.1), ("generalised", 0.85)]
)
def test_the_spike_wave_index(kind, index):
    raw, peaks = spiking(kind, index)
    measured = analyze(raw, sleep=STAGES).states.spike_wave_index
    assert pytest.approx(nights.true_index(peaks, 60, 180), abs=0.05) == measured.NREM
    assert measured.wake < 0.05
    assert np.isnan(measured.REM)


def test_the_tables_agree(study):
    states, events = study.states, study.events.query("trial_type == 'discharge'")
    assert_allclose(states.minutes, [1, 2, 0, 0], atol=0.01)
    assert states.discharges.NREM == (events.onset >= 60).sum() > 100
    assert list(events.state) == ["NREM" if t >= 60 else "wake" for t in events.onset]
    assert pytest.approx(states.discharges.NREM / 2, rel=0.01) == states.rate.NREM
    assert (
        pytest.approx(0.85, abs=0.05) == study.focus_states.loc[1].spike_wave_index.NREM
    )
    assert study.trends.groupby("state").discharges.sum().NREM == states.discharges.NREM
    assert study.trends["focus 1"].sum() == len(study.foci[0].detections)
    assert "Sleep activates the discharges" in str(study)
    assert "marked activation in sleep" in str(study)
    assert study.background.attenuation is None  # the healthy side is the smaller


def test_saving_and_rejecting(study, tmp_path):
    study.save(tmp_path / "study.h5")
    again = fd.read_study(tmp_path / "study.h5")
    pd.testing.assert_frame_equal(again.states, study.states)
    assert again.findings == study.findings
    again.decide(again.events.event_id, "rejected")
    assert again.states.spike_wave_index.NREM == 0


def test_overlapping_recordings_count_once(night, study):
    dated = night.copy().set_meas_date(datetime(2031, 3, 4, tzinfo=UTC))
    dated.set_annotations(mne.Annotations([0, 60], [60, 90], ["W", "N2"]))
    both = analyze([dated.copy().crop(85), dated.copy().crop(0, 120)])
    assert_allclose(both.states.minutes, [1, 1.5, 0, 0.5], atol=0.01)
    assert pytest.approx(0.85, abs=0.05) == both.states.spike_wave_index.NREM


def test_a_seizure_arises_from_the_state_before_it():
    raw, _ = fd.simulate_recording(
        duration=180, seizures=[(122, 30)], snr=4, random_state=0
    )
    study = analyze(raw, sleep=["W", "W", "N2", "N2", "W", "W"])
    assert list(study.seizure_events.state) == ["NREM"]
    assert "The seizure arose from NREM sleep." in study.findings
    assert "activates" not in str(study)
    assert study.trends.seizure.sum() == pytest.approx(study.seizures.durations[0])


def test_plots(study):
    figure = study.plot_trends(figure=Figure(), margins=False, show=None)
    for ax in figure.axes:
        assert ax.get_xlim() == (0, study.discharges.recording_duration)
        assert tuple(ax.get_position().intervalx) == (0, 1)
    left, right = (ax.images[0].get_array() for ax in figure.axes[:2])
    assert (right - left)[:3, 7:].mean() > 3 + (right - left)[:3, :6].mean()
    bars = study.plot_states(show=None).axes[1].patches
    assert bars[1].get_height() == 100 * study.states.spike_wave_index.NREM
    left, right = study.plot_background(show=None).axes[0].lines
    assert right.get_ydata()[1] > left.get_ydata()[1]


def test_the_command_line(night, tmp_path, capsys):
    night.save(tmp_path / "a_raw.fif")
    (tmp_path / "stages.txt").write_text("\n".join(STAGES))
    command = ["detect", str(tmp_path / "a_raw.fif"), "--out", str(tmp_path / "out")]
    command += ["--head", "sphere", "--sleep", str(tmp_path / "stages.txt")]
    assert main(command) == 0
    assert "2.0 min of NREM sleep" in capsys.readouterr().out
    assert "<td>NREM</td>" in (tmp_path / "out" / "a_raw_report.html").read_text(
        "utf-8"
    )
    (tmp_path / "stages.txt").write_text("\n".join(STAGES * 2))
    assert main([*command, "--update"]) == 1
    assert "does not fit" in capsys.readouterr().err


def test_automatic_states_are_declined():
    pytest.importorskip("yasa")
    raw = nights.healthy(60).set_meas_date(datetime(2031, 3, 4, tzinfo=UTC))
    short = analyze(raw, sleep="auto")
    assert "declined: there are under 15 min" in str(short)
    assert short.states.minutes.unknown == short.states.minutes.sum()
    raw.info["subject_info"] = {"birthday": date(2030, 9, 1)}
    assert "is an infant" in str(analyze(raw, sleep="auto"))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_automatic_states_of_a_real_patient(data):
    pytest.importorskip("yasa")
    boy = analyze(data / "clinic" / "absences.edf", sleep="auto")
    trends = boy.trends
    assert np.mean(trends.state == np.where(trends.onset < 895, "NREM", "wake")) >= 0.9
    assert boy.hypnogram.automatic.all()
    assert "By automatic staging" in str(boy)
