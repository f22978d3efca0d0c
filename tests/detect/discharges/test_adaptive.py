import mne
import numpy as np
import pytest

import mne_focaldetect as fd
from mne_focaldetect.detect._core import suppress_non_maxima
from mne_focaldetect.detect._discharges import _method
from tests import exact, recordings
from tests.helpers import assert_finds, detect


def test_simulated_patient(found, truth):
    assert_finds(found, truth)
    assert (found.onsets < found.times).all()
    assert (found.times < found.onsets + found.durations).all()
    assert ((found.dominance > 0) & (found.dominance <= 1)).all()


@pytest.mark.parametrize("rise", [0.015, 0.03, 0.07])
def test_spikes_and_sharp_waves_in_eeg(data, rise):
    names, fields, _ = recordings.patches(data)
    hits = []
    for i, raw in enumerate(recordings.healthy(data, "uncleaned/v*.mat")[:6]):
        peaks = np.arange(3, raw.times[-1] - 3, 7.0)
        course = recordings.spike_train(raw.times, peaks, rise)
        found = detect(recordings.add_source(raw, names, fields[i], course, 4))
        hits.append(len(fd.match_events(found.times, peaks)) / len(peaks))
    assert np.mean(hits) > 0.8


def test_healthy_eeg_with_eye_movements(data):
    (raw,) = recordings.healthy(data, "healthy/eeglab_data.set")
    found = detect(raw)
    assert found.rate < 1
    assert found.cluster(raw) == []
    assert detect(raw, method="classic").rate > 10


def test_score_means_the_same_with_many_electrodes():
    dense, truth = fd.simulate_recording(
        duration=60, channels=exact.cap(148), rates={"spike": 14}, random_state=0
    )
    scores = []
    for raw in (dense, dense.copy().pick(dense.ch_names[::7])):
        found = detect(raw, threshold=0)
        assert_finds(found, truth, 0.8, 4)
        scores.append(np.median(found.score))
    assert abs(scores[0] - scores[1]) < 2


@pytest.mark.parametrize(
    ("kind", "reason"),
    [("blink", "eyes"), ("electrode pop", "electrode"), ("heartbeat", "heart")],
)
def test_rejected_candidates_have_their_reason(raw, kind, reason):
    quiet = dict.fromkeys(["blink", "eye movement", "muscle", "electrode pop"], 0)
    raw, _ = fd.simulate_recording(
        duration=60, sources=[], rates=quiet | {kind: 15}, random_state=3
    )
    detector = fd.FocalDetector().fit(raw)
    assert len(detector.detect(raw)) <= 1
    rejected = detector.list_rejected(raw)
    assert (rejected.reason == reason).sum() >= 5
    assert f"rejected/{reason}" in rejected.to_annotations().description


def test_every_candidate_is_detected_or_rejected(raw):
    detector = fd.FocalDetector(max_residual=0.02).fit(raw)
    rejected = detector.list_rejected(raw)
    assert len(rejected) + len(detector.detect(raw)) == len(detector.scan(raw))
    assert "not dipolar" in rejected.reason


def test_a_few_seconds(raw, truth):
    short = raw.crop(truth.times[3] - 2, truth.times[3] + 2)
    assert detect(short).times == pytest.approx([2], abs=0.03)
    assert len(detect(short.crop(0, 0.05))) == 0


def test_head_model_moves_sources_but_not_times(raw, found):
    sphere = mne.make_sphere_model("auto", "auto", raw.info, verbose="error")
    other = detect(raw, head_model=sphere)
    np.testing.assert_array_equal(other.times, found.times)
    assert 1e-3 < np.linalg.norm(other.pos - found.pos, axis=1).mean() < 0.025
    same = detect(raw, localizer=fd.DipoleFitter(sphere))
    np.testing.assert_allclose(same.pos, other.pos, atol=1e-6)


def test_suppress_non_maxima():
    times, ranks = np.array([0, 0.2, 0.4, 0.6, 2]), np.array([1.0, 5, 2, 3, 0])
    assert suppress_non_maxima(times, ranks, 0.25).tolist() == [1, 1, 1, 3, 4]


def test_the_screen_stops_hardly_any_discharge(materials, monkeypatch):
    names, fields, _ = materials.patches()
    raws = [
        recordings.add_source(
            raw,
            names,
            field,
            recordings.spike_train(raw.times, np.arange(3, 200, 4.1)),
            2,
        )
        for raw, field in zip(materials.children()[:8], fields, strict=False)
    ]
    screened = [detect(raw).times for raw in raws]
    monkeypatch.setattr(
        _method, "passes_screen", lambda _, rows: np.ones(len(rows), bool)
    )
    everything = [detect(raw).times for raw in raws]
    n_kept = sum(map(len, map(fd.match_events, screened, everything)))
    assert n_kept >= 0.98 * sum(map(len, everything)) > 100
