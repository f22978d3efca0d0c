"""People with events that the shipped networks do not know, on any background."""

import mne
import numpy as np

import mne_focaldetect as fd

NO_DISCHARGES = {"spike": 0, "sharp wave": 0}


def fast_burst(rng, t):
    """A fifth of a second of 17–24 Hz, with no slow wave."""
    frequency, width = rng.uniform(17, 24), rng.uniform(0.06, 0.09)
    return np.exp(-0.5 * (t / width) ** 2) * np.cos(2 * np.pi * frequency * t)


def blunt_triphasic(rng, t):
    """Three blunt phases in half a second."""
    x = t / rng.uniform(0.06, 0.08)
    return (1 - x**2) * np.exp(-0.5 * x**2)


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


def with_fast_seizure(raw, seed, snr=0.8):
    """Return a copy with 25 s of a steady 17–22 Hz rhythm, and its mark."""
    rng = np.random.default_rng(seed)
    onset, length = rng.uniform(0.4, 0.65) * raw.duration, 25.0
    envelope = np.interp(raw.times - onset, [0, 2, length - 2, length], [0, 1, 1, 0])
    wander = np.cumsum(rng.normal(0, 0.05, raw.n_times))
    course = envelope * np.sin(2 * np.pi * rng.uniform(17, 22) * raw.times + wander)
    added = snr * size(raw) * np.outer(field(raw, rng), course)
    marks = mne.Annotations([onset], length, "seizure")
    return mne.io.RawArray(raw.get_data() + added, raw.info), marks


def cohort(seeds, shape=fast_burst, duration=60, **options):
    """Return simulated people's recordings, and their marks."""
    people = [with_events(background(s, duration), shape, s, **options) for s in seeds]
    return [raw for raw, _ in people], [marks for _, marks in people]


def pooled(detector, raws, marks):
    found = detector.fit(raws).detect(raws)
    scores = (fd.score_events(*pair) for pair in zip(found, marks, strict=True))
    return sum(scores, fd.EventScore(0, 0, 0, 0.0))
