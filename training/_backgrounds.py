"""Real EEG without epilepsy, varied so that 16 people stand for many."""

from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
from scipy import fft
from scipy.spatial.transform import Rotation

from mne_focaldetect._numeric import unit
from mne_focaldetect._utils import Array
from mne_focaldetect.detect._core import SFREQ
from mne_focaldetect.head import Scalp
from mne_focaldetect.recording import (
    TEN_TWENTY,
    Band,
    Recording,
    make_layout,
    read_recording,
)
from mne_focaldetect.recording import standard_positions as positions
from mne_focaldetect.simulation import Person, background, ear_field, log_uniform

_INFERIOR = ["FT9", "FT10", "T9", "T10", "TP9", "TP10", "F9", "F10", "P9", "P10"]


@dataclass(frozen=True, eq=False)
class Background:
    """One recording at 128 Hz, average-referenced."""

    person: str
    cleaned: bool
    electrodes: list[str]
    data: Array


def read_backgrounds(folder: Path) -> list[Background]:
    """Read the EEGMAT recordings in healthy/ and the EEG Motor ones in uncleaned/."""
    found = []
    for pattern in ("healthy/Subject*.edf", "uncleaned/S[0-9]*.edf"):
        paths = sorted(folder.glob(pattern))
        if not paths:
            raise FileNotFoundError(f"There is no {pattern} in {folder}.")
        for path in paths:
            raw = read_recording(path)
            layout = make_layout(raw.info)
            pieces = Recording(raw, layout).map(
                lambda b: b.data[:, slice(*b.core)][:, b.inside()[slice(*b.core)]],
                Band(0.3, 55.0, SFREQ),
                context=0,
            )
            present = layout.reference().present
            names = [e for e, p in zip(layout.electrodes, present, strict=True) if p]
            data = np.hstack(list(pieces))[present, 64:-128]
            cleaned = path.parent.name == "healthy"
            person = path.stem[:9] if cleaned else path.stem[:4]
            found.append(Background(person, cleaned, names, data))
    return found


def _choose_electrodes(source: Background, rng: np.random.Generator) -> list[str]:
    names = list(TEN_TWENTY)
    if len(source.electrodes) > 32 and rng.random() < 0.55:
        extra = [name for name in source.electrodes if name not in names]
        n_extra = len(extra) if rng.random() < 0.5 else rng.integers(4, len(extra))
        names += rng.permutation(extra)[:n_extra].tolist()
    elif rng.random() < 0.15:
        names = rng.permutation(names)[: rng.integers(10, 19)].tolist()
    if rng.random() < 0.15:
        names += [n for n in _INFERIOR[: 2 * rng.integers(1, 6)] if n not in names]
    return sorted(names)


def _move_cap(source: Background, names: list[str], rng: np.random.Generator) -> Array:
    """Return the matrix that reads the recording at other, perhaps turned, places."""
    scalp = Scalp.fitted(np.array([positions()[name] for name in source.electrodes]))
    wanted = unit(scalp.relative(np.array([positions()[name] for name in names])))
    if rng.random() < 0.3:
        turn = rng.normal(0, [0.12, 0.12, 0.5 if source.cleaned else 0.1])
        wanted = Rotation.from_rotvec(turn).apply(wanted)

    def kernel(points: Array) -> Array:
        distance = np.linalg.norm(points[:, None] - scalp.directions, axis=-1)
        return (1 + 2 * distance) * np.exp(-2 * distance)

    return kernel(wanted) @ np.linalg.inv(kernel(scalp.directions))


def _excerpt(
    source: Background, names: list[str], n_times: int, rng: np.random.Generator
) -> Array:
    """Return a piece of a recording, played faster or slower, with an RMS of 1."""
    speed = np.exp(rng.uniform(-0.4, 0.2)) if rng.random() < 0.6 else 1.0
    length = min(round(n_times * speed), source.data.shape[1])
    start = rng.integers(source.data.shape[1] - length + 1)
    data = _move_cap(source, names, rng) @ source.data[:, start : start + length]
    if source.cleaned and rng.random() < 0.3:
        data = data[:, ::-1]
    drift = np.linspace(data[:, 0], data[:, -1], length).T  # the FFT wraps around
    data = fft.irfft(fft.rfft(data - drift), n_times)
    return data / typical_size(data)


def typical_size(data: Array) -> float:
    """Return the RMS of 1–45 Hz over the electrodes, unmoved by rare artefacts."""
    spectrum = fft.rfft(data - data.mean(0))
    freqs = fft.rfftfreq(data.shape[1], 1 / SFREQ)
    band = fft.irfft(spectrum * ((freqs > 1) & (freqs < 45)))
    return 1.15 * float(np.sqrt(np.median((band**2).mean(0))))


def draw_background(
    sources: list[Background], n_times: int, rng: np.random.Generator
) -> tuple[mne.Info, Person, Array, bool]:
    """Return channels, a head, EEG of RMS 1 on them, and whether it is free of artefact."""
    cleaned = rng.random() < 0.55
    pool = [source for source in sources if source.cleaned == cleaned]
    source = pool[rng.integers(len(pool))]
    names = _choose_electrodes(source, rng)
    person = Person(np.array([positions()[name] for name in names]), SFREQ, rng)
    data = _excerpt(source, names, n_times, rng)
    if rng.random() < 0.2:
        other = sources[rng.integers(len(sources))]
        data += rng.uniform(0.3, 1) * _excerpt(other, names, n_times, rng)
        cleaned &= other.cleaned
    if rng.random() < 0.3 or not set(names) <= set(source.electrodes):
        simulated = background(person, n_times, rng.random())
        data += log_uniform(rng, 0.3, 3) * simulated / typical_size(simulated)
    if rng.random() < 0.5:  # sleep, childhood and illness all tilt the spectrum
        freqs = fft.rfftfreq(n_times, 1 / SFREQ)
        data = fft.irfft(fft.rfft(data) * (3 + freqs) ** rng.uniform(-1, 0.3), n_times)
    data /= typical_size(data)
    if rng.random() < 0.15:  # each side is referenced to its own ear
        ear = _excerpt(source, names, n_times, rng)[rng.integers(len(names))]
        data += rng.uniform(0.2, 0.8) * np.outer(ear_field(person), ear)
    if rng.random() < 0.3:
        levels = log_uniform(rng, 0.03, 0.4) * rng.lognormal(0, 0.5, (len(data), 1))
        data += levels * rng.standard_normal(data.shape)
    if rng.random() < 0.2:  # arousals, bursts and suppression
        knots = np.arange(0, n_times + 512, rng.integers(100, 512))
        swell = rng.lognormal(0, rng.uniform(0.1, 0.5), len(knots))
        data *= np.interp(np.arange(n_times), knots, swell)
    return mne.create_info(names, SFREQ, "eeg"), person, data, cleaned
