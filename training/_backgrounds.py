"""Real EEG, varied so that a few dozen people stand for many."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.spatial.transform import Rotation

from mne_focaldetect._utils import Array
from mne_focaldetect.detect._core import SFREQ
from mne_focaldetect.recording import TEN_TWENTY, standard_positions
from mne_focaldetect.simulation import Person, background, ear_field, log_uniform

from ._labels import AFTER_WAVE, CLASSES, UNKNOWN, UNREAD, mark
from ._recordings import Clip, choose

# The share of the blocks that each collection gives
SHARES = {
    "cleaned": 0.14,
    "uncleaned": 0.14,
    "ward": 0.2,
    "sleep": 0.3,
    "elderly": 0.17,
    "ill": 0.03,
    "discharges": 0.02,
}
_INFERIOR = ["FT9", "FT10", "T9", "T10", "TP9", "TP10", "F9", "F10", "P9", "P10"]
_LOG_SPEEDS = {
    "sleep": (-0.2, 0.3),  # adults sleep faster than infants
    "discharges": (-0.15, 0.4),  # those of the critically ill are broad
    "elderly": (-0.05, 0.25),  # slower, and their low-pass would show
}
_LOG_SPEED = (-0.35, 0.2)
_TURNS = {"cleaned": (0.12, 0.12, 0.5), "discharges": (0.3, 0.3, 0.8)}  # SDs (rad)
_TURN = (0.12, 0.08, 0.1)  # eyes, muscles and the vertex must stay near their places
_LATER_PHASES = (0.2, 0.6)  # s after a periodic discharge's peak
_LOW_PASSES = {"sleep": 30.0, "elderly": 45.0}  # Hz, of the recordings that have one


@dataclass(frozen=True, eq=False)
class Background:
    """EEG with an RMS of 1, and what is known of it.

    ``low_pass`` (Hz) is its own. Whatever is added must pass through it too, or the
    classifier would tell the added from the real by that alone.
    """

    collection: str
    electrodes: list[str]
    person: Person
    data: Array
    labels: Array
    low_pass: float | None


def filtered(data: Array, gain: Array) -> Array:
    """Return (n, n_times) with a gain for each of `frequencies`."""
    spectrum = fft.rfft(data.astype(np.float32)) * gain.astype(np.float32)
    return fft.irfft(spectrum, data.shape[1])


def frequencies(data: Array) -> Array:
    """Return the frequencies (Hz) of the data's spectrum."""
    return fft.rfftfreq(data.shape[1], 1 / SFREQ)


def typical_size(data: Array, lowest: float = 1.0) -> float:
    """Return the RMS over the electrodes up to 45 Hz, unmoved by rare artefacts."""
    freqs = frequencies(data)
    band = filtered(data - data.mean(0), (freqs > lowest) & (freqs < 45))
    return 1.15 * float(np.sqrt(np.median((band**2).mean(0))))


def move_cap(clip: Clip, person: Person, turn: Array) -> Array:
    """Return the matrix that reads a clip at a person's electrodes, turned (rad)."""
    center = person.scalp.center + person.scalp.radius * person.scalp.directions
    wanted = clip.scalp.relative(center) * [person.rng.choice([-1, 1]), 1, 1]
    wanted /= np.linalg.norm(wanted, axis=1, keepdims=True)
    return clip.scalp.interpolation(Rotation.from_rotvec(turn).apply(wanted))


def choose_electrodes(clip: Clip, rng: np.random.Generator) -> list[str]:
    """Draw a cap: mostly the 10–20 system, at times with fewer or more electrodes."""
    names = [name for name in TEN_TWENTY if name in clip.electrodes]
    if len(clip.electrodes) > 32 and rng.random() < 0.55:
        extra = [name for name in clip.electrodes if name not in names]
        n_extra = len(extra) if rng.random() < 0.5 else rng.integers(4, len(extra))
        names += rng.permutation(extra)[:n_extra].tolist()
    elif rng.random() < 0.1:
        names = rng.permutation(names)[: rng.integers(10, len(names))].tolist()
    elif rng.random() < 0.15:  # so that the cap does not give the collection away
        whole = len(names) == len(TEN_TWENTY)
        names = [n for n in TEN_TWENTY if not whole or n not in ("O1", "O2")]
    if rng.random() < 0.08:
        names += [n for n in _INFERIOR[: 2 * rng.integers(1, 6)] if n not in names]
    return sorted(names)


def excerpt(clip: Clip, person: Person, n_times: int) -> tuple[Array, float, Array]:
    """Return a piece of a clip with an RMS of 1, its playing speed, and its peaks (s)."""
    rng = person.rng
    speed = np.exp(rng.uniform(*_LOG_SPEEDS.get(clip.collection, _LOG_SPEED)))
    length = round(n_times * (speed if rng.random() < 0.7 else 1))
    length = fft.prev_fast_len(min(length, clip.data.shape[1]), real=True)
    start = rng.integers(clip.data.shape[1] - length + 1)
    turn = rng.normal(0, _TURNS.get(clip.collection, _TURN)) * (rng.random() < 0.5)
    mixing = move_cap(clip, person, turn) * rng.lognormal(
        0, 0.07, (person.n_electrodes, 1)
    )
    data = mixing.astype(np.float32) @ clip.data[:, start : start + length]
    if clip.collection == "cleaned" and rng.random() < 0.3:
        data = data[:, ::-1].copy()
    # The FFT wraps around.
    data -= np.linspace(data[:, 0], data[:, -1], length, dtype=np.float32).T
    data = fft.irfft(fft.rfft(data), n_times)
    speed = length / n_times
    return data / typical_size(data), speed, (clip.peaks - start / SFREQ) / speed


def _vary(clip: Clip, person: Person, data: Array) -> Array:
    """Change the spectrum, the references and the level, as between recordings."""
    rng, n_times = person.rng, data.shape[1]
    if rng.random() < 0.45:  # sleep, childhood and illness all tilt the spectrum
        tilt = (-0.3, 0.8) if clip.collection == "sleep" else (-0.9, 0.3)
        data = filtered(data, (3 + frequencies(data)) ** rng.uniform(*tilt))
    data /= typical_size(data)
    if rng.random() < 0.15:  # each side is referenced to its own ear
        ear = excerpt(clip, person, n_times)[0][rng.integers(len(data))]
        data += rng.uniform(0.2, 1.0) * np.outer(ear_field(person), ear)
    if rng.random() < 0.2:  # arousals, bursts and suppression
        knots = np.arange(0, n_times + 512, rng.integers(100, 512))
        swell = rng.lognormal(0, rng.uniform(0.1, 0.5), len(knots))
        data *= np.interp(np.arange(n_times), knots, swell)
    return data


def draw_background(
    clips: list[Clip], n_times: int, rng: np.random.Generator
) -> Background:
    """Return the EEG of one or two of these people, on a cap and in a head of its own."""
    collection = str(rng.choice(list(SHARES), p=list(SHARES.values())))
    clip = choose(clips, collection, rng)
    names = choose_electrodes(clip, rng)
    person = Person(np.array([standard_positions()[n] for n in names]), SFREQ, rng)
    data, speed, peaks = excerpt(clip, person, n_times)
    low_pass = speed * _LOW_PASSES[collection] if collection in _LOW_PASSES else None
    labels = np.full(n_times, UNKNOWN)
    if collection == "discharges":
        labels[:] = UNREAD
        for peak in peaks[peaks > 0]:
            mark(labels, peak + _LATER_PHASES[0], peak + _LATER_PHASES[1], AFTER_WAVE)
        for peak in peaks[peaks > 0]:
            labels[max(round((peak - 0.2) * SFREQ), 0) : round(peak * SFREQ)] = UNREAD
            mark(labels, peak - 0.05, peak + 0.08, "flank")
            mark(labels, peak - 0.025, peak + 0.025, "discharge")
        return Background(collection, names, person, data, labels, None)

    if rng.random() < 0.25:
        other = str(rng.choice(["cleaned", "uncleaned", "ward", "sleep"]))
        data += (
            rng.uniform(0.3, 1) * excerpt(choose(clips, other, rng), person, n_times)[0]
        )
        low_pass = low_pass if other == "sleep" else None
    elif collection == "cleaned":
        labels[:] = CLASSES.index("background")
    if not set(names) <= set(clip.electrodes) or (not low_pass and rng.random() < 0.1):
        simulated = background(person, n_times, rng.random())
        data += log_uniform(rng, 0.3, 1.5) * simulated / typical_size(simulated)
        low_pass = None
    data = _vary(clip, person, data)
    return Background(collection, names, person, data, labels, low_pass)
