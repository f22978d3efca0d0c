"""Minutes of EEG from one fold's people, with a label for each sample."""

from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from mne_focaldetect._utils import Array
from mne_focaldetect.detect._core import SFREQ
from mne_focaldetect.recording import standard_positions
from mne_focaldetect.simulation import Person, add_at, background, log_uniform

from .. import _discharges, _mimics
from .._backgrounds import (
    choose_electrodes,
    filtered,
    frequencies,
    move_cap,
    typical_size,
)
from .._recordings import Clip, choose
from ._rhythms import simulate_convulsion, simulate_mimic, simulate_seizure
from ._ward import simulate_ward_pattern

NORMAL = 0
ICTAL = 1
UNSURE = -1  # such a second is not learned from

# Seconds after the clinicians' mark from which the scalp shows a seizure (model-labelled).
# The rest, and all of PN06's, would teach that waking up is one.
_VISIBLE_FROM = {"PN00": 13, "PN01": 6, "PN05": 11, "PN10": 21, "PN16": 29}
_SHARES = {
    "cleaned": 0.13,
    "uncleaned": 0.1,
    "ward": 0.27,
    "sleep": 0.2,
    "elderly": 0.22,
    "discharges": 0.04,
    "ill": 0.04,
}
_REAL = 0.2  # the share of the episodes with a real seizure
_SIMULATED = 0.43  # and with a simulated one
_WARD_PATTERN = 0.5  # the share of those without a real one that hold such a pattern
_HIDING = 0.3  # of the power, from which such a pattern may hide a seizure
_HIDING_SPAN = 8.0  # s, over which that is judged
_CUT = 0.08  # the share of the seizures in which the episode begins
_VISIBLE = 0.3  # of the background's RMS
_BRIEF_FROM = 12.0  # s of a seizure, whose end stands for a brief run
_FADE = 13  # samples on each side of a join
_TURN = (0.12, 0.08, 0.1)  # SDs (rad), which leave eyes and muscles near their places
_FAR_TURN = (0.35, 0.35, 0.9)  # which take a temporal seizure to other lobes


def _joined(pieces: list[Array]) -> Array:
    fade = np.hanning(2 * _FADE)[:_FADE]
    edges = [
        np.concatenate([fade, np.ones(p.shape[1] - 2 * _FADE), fade[::-1]])
        for p in pieces
    ]
    return np.hstack(pieces) * np.concatenate(edges).astype(np.float32)


def _piece(clip: Clip, most: int, rng: np.random.Generator) -> Array:
    length = min(most, round(clip.data.shape[1] * rng.uniform(0.6, 1)))
    start = rng.integers(clip.data.shape[1] - length + 1)
    return clip.data[:, start : start + length]


def _replay(clip: Clip, person: Person, turn: tuple[float, ...], speed: float) -> Array:
    """Return a clip on another cap, turned, perhaps mirrored, and at another speed."""
    rng = person.rng
    mixing = move_cap(clip, person, rng.normal(0, turn))
    mixing *= rng.lognormal(0, 0.07, (len(mixing), 1))
    length = fft.prev_fast_len(clip.data.shape[1], real=True)
    spectrum = fft.rfft(mixing.astype(np.float32) @ clip.data[:, :length])
    return fft.irfft(spectrum, fft.next_fast_len(round(length / speed), real=True))


def _long_background(clips: list[Clip], first: Clip, person: Person, n: int) -> Array:
    """Return pieces of a person's recordings, with an RMS of 1. The state may change."""
    rng = person.rng
    own = [
        c for c in clips if (c.person, c.collection) == (first.person, first.collection)
    ]
    speed, pieces = np.exp(rng.uniform(-0.3, 0.25)), list[Array]()
    wanted, clip = round(1.1 * n * speed), first
    while sum(piece.shape[1] for piece in pieces) < wanted:
        pieces.append(_piece(clip, wanted, rng))
        clip = own[rng.integers(len(own))] if rng.random() < 0.4 else clip
    data = _replay(
        replace(first, data=_joined(pieces)[:, :wanted]), person, _TURN, speed
    )[:, :n]
    if rng.random() < 0.4:
        tilt = (-0.3, 0.8) if first.collection == "sleep" else (-0.9, 0.3)
        data = filtered(data, (3 + frequencies(data)) ** rng.uniform(*tilt))
    return data / typical_size(data)


def _some_clip(clips: list[Clip], rng: np.random.Generator) -> Clip:
    """Draw a clip without a seizure."""
    calm = [clip for clip in clips if not clip.person.startswith("SZ")]
    shares = {
        name: p
        for name, p in _SHARES.items()
        if any(c.collection == name for c in calm)
    }
    chances = np.array(list(shares.values()))
    return choose(calm, str(rng.choice(list(shares), p=chances / chances.sum())), rng)


def _change_state(clips: list[Clip], person: Person, data: Array) -> None:
    """Replace a stretch by other EEG, as on waking, so that no join alone is a seizure."""
    rng, n = person.rng, data.shape[1]
    length = min(128 * int(rng.integers(20, 90)), n // 2)
    first = rng.integers(n - length)
    other = _long_background(clips, _some_clip(clips, rng), person, length)
    data[:, first : first + length] = _joined([rng.lognormal(0.25, 0.45) * other])
    if rng.random() < 0.4:  # whoever wakes up blinks and moves
        add_at(data, simulate_mimic(person, rng.uniform(6, 30), True), int(first))
    if rng.random() < 0.3:
        _add_muscle(clips, person, data, int(first))


def _real_seizure(
    clips: list[Clip], clip: Clip, person: Person, n: int
) -> tuple[Array, Array]:
    rng = person.rng
    own = [c for c in clips if (c.person, c.collection) == (clip.person, "ward")]
    calm = own[rng.integers(len(own))]
    gain = rng.lognormal(0.15, 0.25)  # the minutes before a seizure may be louder
    before = [gain * _piece(calm, n, rng) for _ in range(rng.integers(1, 5))]
    pieces = [*before, clip.data, gain * _piece(calm, n, rng)]
    whole = replace(clip, data=_joined(pieces))
    speed = np.exp(rng.uniform(-0.3, 0.35))
    data = _replay(whole, person, _FAR_TURN if rng.random() < 0.5 else _TURN, speed)
    stretch = data.shape[1] / fft.prev_fast_len(whole.data.shape[1], real=True)
    start = sum(piece.shape[1] for piece in before)
    edges = start + np.array(
        [0, _VISIBLE_FROM[clip.person] * SFREQ, clip.data.shape[1]]
    )
    marked, visible, end = np.rint(stretch * edges).astype(int)
    labels = np.full(data.shape[1], NORMAL)
    labels[marked : end + round(4 * SFREQ)] = UNSURE
    labels[visible:end] = ICTAL
    data /= typical_size(data[:, : fft.prev_fast_len(marked, real=True)])
    if rng.random() < 0.5:
        other = _long_background(clips, _some_clip(clips, rng), person, data.shape[1])
        data += rng.uniform(0.3, 1.2) * other
    return data, labels


def _add_seizure(
    clips: list[Clip], person: Person, data: Array, labels: Array, steady: bool
) -> None:
    rng, n = person.rng, data.shape[1]
    duration = min(log_uniform(rng, 12, 90), 0.9 * n / SFREQ)
    seizure, envelope = simulate_seizure(person, duration, steady)
    first = int((n - len(envelope)) * rng.random() ** 0.5)
    last = first + len(envelope)
    if rng.random() < 0.25:  # the onset flattens the background
        flat = slice(max(first - round(rng.uniform(1, 6) * SFREQ), 0), first + 256)
        data[:, flat] *= rng.uniform(0.35, 0.7)
        labels[flat] = UNSURE
    data[:, first:last] += seizure
    labels[first : last + round(3 * SFREQ)] = UNSURE
    labels[first:last][envelope > _VISIBLE] = ICTAL
    if duration > 35 and rng.random() < 0.35:
        focal = rng.uniform(0.15, 0.5) * duration
        add_at(
            data,
            simulate_convulsion(person, duration - focal),
            first + round(focal * SFREQ),
        )
    if rng.random() < 0.4:
        start = first + round(rng.uniform(-5, duration / 2) * SFREQ)
        add_at(
            data, simulate_mimic(person, duration * rng.uniform(0.3, 1), True), start
        )
    if rng.random() < 0.3:
        _add_muscle(
            clips, person, data, first + round(rng.uniform(0, duration / 2) * SFREQ)
        )


def _add_muscle(clips: list[Clip], person: Person, data: Array, first: int) -> None:
    """Add seconds of the fast activity that a real seizure is buried in."""
    rng = person.rng
    clip = choose(clips, "seizure", rng)
    clip = replace(clip, data=_piece(clip, round(rng.uniform(5, 40) * SFREQ), rng))
    muscle = _replay(clip, person, _TURN, 1)
    muscle = filtered(
        muscle, np.clip(frequencies(muscle) / rng.uniform(14, 22) - 0.6, 0, 1) ** 2
    )
    add_at(data, log_uniform(rng, 0.5, 5) * muscle / muscle.std(), first)


def _power(data: Array) -> Array:
    return ndimage.uniform_filter1d(data.var(0), round(_HIDING_SPAN * SFREQ))


def _perhaps_cut(
    data: Array, labels: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return the episode, or at times only its part from within a seizure on."""
    ictal = np.flatnonzero(labels == ICTAL)
    if not len(ictal) or rng.random() > _CUT:
        return data, labels
    first = ictal[rng.integers(len(ictal)) // 2]
    if len(labels) - ictal[-1] < ictal[-1] - first:  # nothing would show what is usual
        return data, labels
    return data[:, first:], labels[first:]


def draw_episode(
    clips: list[Clip], rng: np.random.Generator, steady: bool
) -> tuple[list[str], Array, Array]:
    """Return electrodes, their EEG at 128 Hz, and `NORMAL`, `ICTAL` or `UNSURE`.

    With ``steady``, a simulated seizure hardly evolves.
    """
    style = rng.random()
    n = 128 * fft.next_fast_len(
        int(rng.integers(100, 240) if rng.random() < 0.85 else rng.integers(15, 60)),
        real=True,
    )
    usable = [
        c for c in clips if c.person in _VISIBLE_FROM and c.data.shape[1] > 30 * SFREQ
    ]
    clip = choose(usable, "seizure", rng) if style < _REAL else _some_clip(clips, rng)
    names = choose_electrodes(clip, rng)
    person = Person(
        np.array([standard_positions()[name] for name in names]), SFREQ, rng
    )
    if style < _REAL:
        return names, *_perhaps_cut(*_real_seizure(clips, clip, person, n), rng)

    data, labels = _long_background(clips, clip, person, n), np.full(n, NORMAL)
    if rng.random() < 0.12:
        simulated = background(person, n, rng.random())
        data = 0.3 * data + simulated / typical_size(simulated)
    if rng.random() < 0.3:
        _change_state(clips, person, data)
    ignored = np.zeros(n, int)  # the discharge classifier's labels
    if rng.random() < 0.3:
        _mimics.add_transients(person, data, ignored)
    if rng.random() < 0.2:
        _discharges.add_simulated(person, data, ignored, 1.0)
    if rng.random() < 0.2:
        _add_muscle(clips, person, data, int(rng.integers(n)))
    for _ in range(rng.poisson(n / SFREQ / 150)):
        add_at(
            data, simulate_mimic(person, log_uniform(rng, 6, 80)), int(rng.integers(n))
        )
    pattern = np.zeros_like(data)
    if rng.random() < _WARD_PATTERN:
        piece = simulate_ward_pattern(person, log_uniform(rng, 15, 150))
        add_at(pattern, piece, round(rng.uniform(-0.1, 0.8) * n))
    if rng.random() < 0.12:  # a run of discharges that is too brief to be a seizure
        burst = simulate_seizure(person, _BRIEF_FROM)[0][
            :, -round(rng.uniform(2, 5) * SFREQ) :
        ]
        add_at(data, _joined([burst]), int(rng.integers(n)))
    if style < _REAL + _SIMULATED:
        _add_seizure(clips, person, data, labels, steady)
        labels[(labels == ICTAL) & (_power(pattern) > _HIDING * _power(data))] = UNSURE
    return names, *_perhaps_cut(data + pattern, labels, rng)
