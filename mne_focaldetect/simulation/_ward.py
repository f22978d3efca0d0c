"""What happens on a ward: the machine's tests, procedures, slowing and wiring faults."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import signal

from .._utils import Array, list_names
from ..recording import Layout, parse_label
from ._person import Person, log_uniform
from ._signals import coloured_noise, hump, to_peak

_AMPLIFIER_NOISE = (0.4e-6, 1.5e-6)  # V, RMS
_GAIN_SPREAD = 0.02  # between an amplifier's channels
_FLASH_RATES = (1, 3, 6, 9, 12, 15, 18, 21)  # Hz, in the order of the trains
_TRAIN = 10.0  # s of flashes
_PAUSE = 7.0  # s between trains
# The flash response's waves: height, latency (s) and width (s)
_RESPONSE = ((-0.4, 0.065, 0.012), (1.0, 0.1, 0.016), (-0.6, 0.15, 0.025))
_OCCIPITAL = np.array([0.22, -0.72, 0.05])  # in head radii, on the right
_FRONTAL = np.array([0.3, 0.35, 0.5])  # the same


def _white(person: Person, shape: tuple[int, ...]) -> Array:
    return person.rng.normal(0, person.rng.uniform(*_AMPLIFIER_NOISE), shape)


def _calibration(person: Person, data: Array, t: Array) -> Array:
    rng = person.rng
    phase = 2 * np.pi * rng.choice([0.25, 0.5, 1, 2, 5, 10]) * t
    wave = np.sin(phase) if rng.random() < 1 / 3 else signal.square(phase)
    coupling = signal.butter(1, rng.uniform(0.1, 1.6), "high", fs=person.sfreq)
    wave = rng.choice([50e-6, 100e-6, 200e-6]) * signal.lfilter(*coupling, wave)
    gains = rng.normal(1, _GAIN_SPREAD, (len(data), 1))
    return gains * wave + _white(person, data.shape)


def _impedance_check(person: Person, data: Array, t: Array) -> Array:
    rng = person.rng
    sizes = rng.uniform(0.1, 1, (len(data), 1)) * log_uniform(rng, 150e-6, 1e-3)
    return data + sizes * np.sin(2 * np.pi * rng.uniform(7, 31) * t)


def _mains(person: Person, n_channels: int, t: Array, size: float) -> Array:
    rng = person.rng
    phase = 2 * np.pi * rng.choice([50, 60]) * t + rng.normal(0, 0.3, (n_channels, 1))
    return size * rng.uniform(0.5, 1, (n_channels, 1)) * np.sin(phase)


def _disconnected(person: Person, data: Array, t: Array) -> Array:
    size = person.rng.choice([0, 20e-6, 300e-6])
    return _mains(person, len(data), t, size) + _white(person, data.shape)


def _band_noise(person: Person, n_times: int, low: float, high: float) -> Array:
    def spectrum(freqs: Array) -> Array:
        return (freqs / low) ** 3 / (1 + (freqs / low) ** 3) / (1 + (freqs / high) ** 6)

    return coloured_noise(person, 1, n_times, spectrum)[0]


def flash_trains(duration: float) -> list[tuple[float, float, int]]:
    """Return the start and the length (s) of each train in a stimulation, and its rate."""
    starts = np.arange(0, duration, _TRAIN + _PAUSE).tolist()
    return [
        (start, min(_TRAIN, duration - start), _FLASH_RATES[i % len(_FLASH_RATES)])
        for i, start in enumerate(starts)
    ]


def _photic_driving(person: Person, t: Array, focus: Array) -> Array:
    flashes, lags = np.zeros(len(t) + 1), person.times(0, 0.3)
    for start, length, rate in flash_trains(t[-1]):
        times = start + np.arange(0, length, 1 / rate)
        flashes[np.round(times * person.sfreq).astype(int)] = 1
    response = np.sum(
        [size * hump(lags - at, width, width) for size, at, width in _RESPONSE], axis=0
    )
    field = to_peak(person.bilateral(_OCCIPITAL, 0.012, 0.15))
    size = person.rng.uniform(15e-6, 40e-6)
    return size * np.outer(field, np.convolve(flashes, response)[: len(t)])


def _hyperventilation(person: Person, t: Array, focus: Array) -> Array:
    build_up = np.interp(t / t[-1], [0, 0.7, 0.85, 1], [0, 1, 1, 0])
    field = to_peak(person.bilateral(_FRONTAL, 0.02, 0.1))
    course = build_up * _band_noise(person, len(t), 2, 4.5)
    return person.rng.uniform(20e-6, 50e-6) * np.outer(field, course)


def _slowing(person: Person, t: Array, focus: Array) -> Array:
    field = to_peak(person.patch(focus, person.orientation(focus, 0.25), 0.012))
    fade = np.minimum(np.minimum(t, t[-1] - t), 1)
    course = fade * _band_noise(person, len(t), 1, 4)
    return person.rng.uniform(20e-6, 40e-6) * np.outer(field, course)


# From the channels' samples and their times, the new samples
_OF_THE_MACHINE: dict[str, Callable[[Person, Array, Array], Array]] = {
    "calibration": _calibration,
    "impedance check": _impedance_check,
    "disconnected": _disconnected,
}
# From the times and a focus's position, the potentials to add
_OF_THE_BRAIN: dict[str, Callable[[Person, Array, Array], Array]] = {
    "photic stimulation": _photic_driving,
    "hyperventilation": _hyperventilation,
    "slowing": _slowing,
}
_N_ELECTRODES = {"swapped": 2, "inverted": 1, "unplugged": 1, "loose": 1, "own ears": 0}


def _rows(names: Sequence[Any], channels: list[str]) -> list[int]:
    labels = [parse_label(name) or name for name in channels]
    wanted = [parse_label(str(name)) or str(name) for name in names]
    if not all(label in labels for label in wanted):
        raise ValueError(
            f"mishaps names {names}. Choose from the channels {list_names(channels, 40)}."
        )
    return [labels.index(label) for label in wanted]


def _miswire(
    data: Array, layout: Layout, person: Person, kind: str, rows: list[int]
) -> None:
    t = np.arange(data.shape[1]) / person.sfreq
    if kind == "swapped":
        data[rows] = data[rows[::-1]]
    elif kind == "inverted":
        data[rows] *= -1
    elif kind == "unplugged":
        data[rows] = _white(person, (1, len(t)))
    elif kind == "loose":
        noise = 300e-6 * _band_noise(person, len(t), 0.5, 30)
        data[rows] = noise + _mains(person, 1, t, 1e-3)
    else:  # an ear sees about half of what the nearest electrode does, and more of its own
        x = layout.incidence @ layout.pos[:, 0]
        across = data[x.argmax()] - data[x.argmin()]
        across = across / 2 + across.std() / 2 * _band_noise(person, len(t), 1, 15)
        data -= np.outer(np.sign(x.round(2)), across / 2)


def add_mishaps(
    data: Array,
    layout: Layout,
    person: Person,
    mishaps: Sequence[tuple[Any, ...]],
    focus: Array,
) -> list[tuple[float, float, str]]:
    """Change a layout's channels in place; return each stretch's onset, length and kind."""
    timed = _OF_THE_BRAIN | _OF_THE_MACHINE
    n_values = dict.fromkeys(timed, 2) | _N_ELECTRODES
    for mishap in mishaps:
        kind = mishap[0] if isinstance(mishap, tuple | list) and mishap else None
        if kind not in n_values or len(mishap) != 1 + n_values[kind]:
            raise ValueError(
                f"mishaps has {mishap!r}. Give (kind, onset, duration) for any of "
                f"{list(timed)}, or a kind of {list(_N_ELECTRODES)} with its electrodes."
            )
    # The brain's signal passes through the wiring, and then through the machine.
    order = [*_OF_THE_BRAIN, *_N_ELECTRODES, *_OF_THE_MACHINE]
    events = []
    for kind, *rest in sorted(mishaps, key=lambda mishap: order.index(mishap[0])):
        if kind in _N_ELECTRODES:
            _miswire(data, layout, person, kind, _rows(rest, layout.channels))
            continue
        onset, length = rest
        if not (length >= 1 and 0 <= onset <= data.shape[1] / person.sfreq - length):
            raise ValueError(
                f"The {kind} ({onset}, {length}) needs an onset and a duration of at "
                "least 1 s that lie within the recording."
            )
        piece = data[
            :, round(onset * person.sfreq) : round((onset + length) * person.sfreq)
        ]
        t = np.arange(piece.shape[1]) / person.sfreq
        if kind in _OF_THE_MACHINE:
            piece[:] = _OF_THE_MACHINE[kind](person, piece, t)
        else:
            piece += layout.incidence @ _OF_THE_BRAIN[kind](person, t, focus)
        if kind == "photic stimulation":
            events += [
                (onset + start, seconds, f"{kind} at {rate} Hz")
                for start, seconds, rate in flash_trains(length)
            ]
        else:
            events.append((onset, length, kind))
    return events
