"""People with events that the shipped networks hardly know, on any background."""

import mne
import numpy as np

import mne_focaldetect as fd


def fast_burst(rng, t):
    """A fifth of a second of 17–24 Hz, with no slow wave."""
    frequency, width = rng.uniform(17, 24), rng.uniform(0.06, 0.09)
    return np.exp(-0.5 * (t / width) ** 2) * np.cos(2 * np.pi * frequency * t)


def alpha_burst(rng, t):
    """Three or four waves of 9–12 Hz, which the shipped network takes for a normal rhythm."""
    frequency, width = rng.uniform(9, 12), rng.uniform(0.09, 0.12)
    return np.exp(-0.5 * (t / width) ** 2) * np.cos(2 * np.pi * frequency * t)


def field(raw, rng):
    """Return a smooth map around some electrode, with an RMS of 1."""
    pos = np.array([ch["loc"][:3] for ch in raw.info["chs"]])
    distances = np.linalg.norm(pos - pos[rng.integers(len(pos))], axis=1)
    pattern = np.exp(-0.5 * (distances / rng.uniform(0.04, 0.06)) ** 2)
    return (pattern - pattern.mean()) / pattern.std()


def size(raw):
    data = mne.filter.filter_data(raw.get_data(), raw.info["sfreq"], 1, 40)
    return np.median(np.std(data - data.mean(0), axis=0))


def background(seed, duration):
    return fd.simulate_recording(
        duration=duration, sfreq=128, sources=[], random_state=seed
    )[0]


def with_events(raw, shape, seed, rate=8, snr=2.5):
    """Return a copy with events in one field, and marks at their middles."""
    rng, sfreq = np.random.default_rng(seed), raw.info["sfreq"]
    slots = np.arange(2, raw.duration - 3, 2.0)
    n_events = round(rate * raw.duration / 60)
    times = np.sort(rng.choice(slots, n_events, replace=False)) + rng.random(n_events)
    course, reach = np.zeros(raw.n_times), round(sfreq)
    for time in times:
        at = np.arange(-reach, reach) + round(time * sfreq)
        course[at] += rng.uniform(0.8, 1.25) * shape(rng, at / sfreq - time)
    added = snr * size(raw) * np.outer(field(raw, rng), course)
    marks = mne.Annotations(times, 0, "discharge")
    return mne.io.RawArray(raw.get_data() + added, raw.info), marks


def with_flat_seizure(raw, seed):
    """Return a copy that is attenuated for 25 s, as in a tonic seizure, and its mark."""
    rng = np.random.default_rng(seed)
    onset, length = rng.uniform(0.4, 0.65) * raw.duration, 25.0
    gains = [1, *[rng.uniform(0.35, 0.5)] * 2, 1]
    gain = np.interp(raw.times - onset, [0, 1, length - 1, length], gains)
    data = raw.get_data()
    marks = mne.Annotations([onset], length, "seizure")
    return mne.io.RawArray(gain * (data - data.mean(1)[:, None]), raw.info), marks


def cohort(seeds, shape=fast_burst, duration=60, **options):
    """Return simulated people's recordings, and their marks."""
    people = [with_events(background(s, duration), shape, s, **options) for s in seeds]
    return [raw for raw, _ in people], [marks for _, marks in people]


def pooled(detector, raws, marks):
    found = detector.fit(raws).detect(raws)
    scores = (fd.score_events(*pair) for pair in zip(found, marks, strict=True))
    return sum(scores, fd.EventScore(0, 0, 0, 0.0))
