import tracemalloc

import numpy as np
import pytest

import mne_focaldetect as fd
from tests.helpers import assert_same, millimetres


def run(detector, raw, chunk):
    """Return all that a stream finds, and when each event came."""
    stream, samples, parts, when = (
        detector.fit(raw).stream(raw.info),
        raw.get_data(),
        [],
        [],
    )
    for start in range(0, raw.n_times, chunk):
        parts.append(stream.push(samples[:, start : start + chunk]))
        when += [(start + chunk) / raw.info["sfreq"]] * len(parts[-1])
    parts.append(stream.flush())
    return fd.concatenate_detections(parts), np.array(when), stream.delay


def test_discharges_in_time_whatever_the_chunks(raw, found):
    live, when, delay = run(fd.FocalDetector(), raw, 8)
    pairs = fd.match_events(live.times, found.times)
    assert len(pairs) >= 0.9 * len(found)
    assert len(live) <= 1.2 * len(found)
    assert (when - live.times[: len(when)]).max() <= delay == 2
    assert np.median(millimetres(live.pos[pairs[:, 0]], found.pos[pairs[:, 1]])) < 5
    assert_same(run(fd.FocalDetector(), raw, 10**6)[0], live)
    assert live.usable_duration == pytest.approx(90, abs=0.1)
    assert live.cluster(raw)[0].region == "right temporal"


def test_classic(raw):
    detector = fd.FocalDetector(method="classic")
    live = run(detector, raw.crop(0, 40), 100)[0]
    batch = detector.detect(raw)
    assert len(fd.match_events(live.times, batch.times)) >= 0.9 * len(batch) > 5
    assert len(live) <= 1.2 * len(batch)


def test_seizure():
    raw, _ = fd.simulate_recording(duration=170, seizures=[(90, 30)], random_state=0)
    live, when, delay = run(fd.SeizureDetector(), raw, 256)
    assert live.onsets == pytest.approx([90], abs=5)
    assert when <= live.onsets + live.durations + delay


@pytest.mark.parametrize("Detector", [fd.FocalDetector, fd.SeizureDetector])
def test_dropouts(raw, truth, Detector):
    raw[:, : 3 * 256], raw[:, 30 * 256 : 40 * 256] = 0, np.nan
    live = run(Detector(), raw.crop(0, 70), 300)[0]
    expected = truth.times[
        (truth.times < 30) | ((truth.times > 40) & (truth.times < 70))
    ]
    wanted = len(expected) if Detector is fd.FocalDetector else 0
    assert len(fd.match_events(live.times, expected)) >= 0.8 * wanted
    assert len(live) <= wanted + 1
    assert live.usable_duration == pytest.approx(57, abs=1)


def test_memory_is_constant(raw):
    stream, sizes = fd.FocalDetector(method="classic").fit(raw).stream(raw.info), []
    tracemalloc.start()
    for _ in range(3):
        stream.push(raw.get_data())
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[2] - sizes[1] < raw.get_data().nbytes / 10


def test_misuse(raw):
    stream = fd.FocalDetector().fit(raw).stream(raw.info)
    with pytest.raises(ValueError, match=r"Give \(19, n_times\)"):
        stream.push(np.zeros((5, 19)))
    assert len(stream.push(np.zeros((19, 0)))) == len(stream.flush()) == 0
    with pytest.raises(ValueError, match="flushed"):
        stream.push(np.zeros((19, 1)))
