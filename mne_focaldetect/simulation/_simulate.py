"""A recording with known sources."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from mne.utils import use_log_level

from .._utils import Array, Verbose, fill_doc
from ..head import make_lead_field
from ..recording import TEN_TWENTY, Band, Layout, Recording, make_layout
from ._artefacts import heartbeats
from ._background import background
from ._epileptic import SPAN, WIDTHS, Shape, Source
from ._person import Person
from ._runs import spike_and_wave
from ._signals import add_at
from ._transients import TRANSIENTS
from ._ward import add_mishaps

_LOBES = {  # on the right, in head radii from the centre
    "temporal": (0.65, 0.1, -0.3),
    "frontal": (0.38, 0.48, 0.36),
    "parietal": (0.4, -0.35, 0.48),
    "occipital": (0.27, -0.68, 0.0),
}
_ABSENCE_RATE = 3.0  # Hz, as in childhood absence epilepsy
_ABSENCE_SIZE = 3.0  # over a focal discharge's; real ones reach several hundred µV
_EPILEPTIC_RATES = {"spike": 5.0, "sharp wave": 1.0}
_NORMAL_RATES = {
    "blink": 6.0,
    "eye movement": 3.0,
    "muscle": 2.0,
    "electrode pop": 0.5,
    "spindle": 1.0,
    "vertex wave": 0.5,
    "K-complex": 0.5,
}


@dataclass(frozen=True, eq=False)
class Truth:
    """What `simulate_recording` put into a recording.

    Attributes
    ----------
    times : array, shape (n_discharges,)
        The discharges' peaks, in s on ``raw.times``.
    source : array of int, shape (n_discharges,)
        The row of ``sources`` from which each comes.
    sources : array, shape (n_sources, 3)
        The foci, in the head frame (m).
    annotations : mne.Annotations
        Every event, described by its kind.
    """

    times: Array
    source: Array
    sources: Array
    annotations: mne.Annotations

    @property
    def pos(self) -> Array:
        """The position of each discharge (m), shape (n_discharges, 3)."""
        return self.sources[self.source]

    @property
    def discharges(self) -> mne.Annotations:
        """The spikes and sharp waves, marked at their peaks, as y for a `FocalDetector`."""
        return self.annotations[
            np.isin(list(self.annotations.description), list(WIDTHS))
        ]

    @property
    def seizures(self) -> mne.Annotations:
        """The seizures, as y for a `SeizureDetector`."""
        return self.annotations[
            np.isin(list(self.annotations.description), ["seizure"])
        ]


@fill_doc
def simulate_recording(
    raw: mne.io.BaseRaw | None = None,
    *,
    duration: float = 120.0,
    sfreq: float = 256.0,
    channels: Sequence[str] | mne.Info | None = None,
    sources: Any = "right temporal",
    snr: float = 3.0,
    rates: Mapping[str, float] | None = None,
    seizures: Sequence[tuple[float, float]] = (),
    seizure_frequency: float = 6.0,
    mishaps: Sequence[tuple[Any, ...]] = (),
    absences: Sequence[tuple[float, float]] = (),
    head_model: Any = None,
    random_state: int | np.random.Generator | None = None,
    verbose: Verbose = None,
) -> tuple[mne.io.BaseRaw, Truth]:
    """Simulate the EEG of a person with focal epilepsy, or add a focus to a real one.

    Parameters
    ----------
    raw : mne.io.Raw | None
        A recording to add the events to; it is copied first. None simulates the background
        too.
    duration : float
        The length (s), if there is no ``raw``.
    sfreq : float
        The sampling rate (Hz), if there is no ``raw``.
    channels : list of str | mne.Info | None
        10–05 names, or an Info with a montage, if there is no ``raw``. None is the 19
        electrodes of the 10–20 system.
    sources : str | array, shape (3,) | list
        The foci. Each is a position in the head frame (m), or a side and a lobe such as
        ``"left frontal"``. An empty list gives a healthy person.
    snr : float
        The RMS over the electrodes at the peak of a discharge or a seizure, divided by
        the RMS of the background at 1–45 Hz.
    rates : dict | None
        Events a minute, by kind, in place of the defaults. ``"spike"`` (5) and ``"sharp
        wave"`` (1) are for each focus. The others default to 0 with a ``raw``:
        ``"blink"`` (6), ``"eye movement"`` (3), ``"muscle"`` (2), ``"electrode pop"``
        (0.5), ``"spindle"`` (1), ``"vertex wave"`` (0.5) and ``"K-complex"`` (0.5).
        There are also ``"movement"``, ``"rhythm"``, ``"occipital wave"``, ``"slow
        wave"``, ``"chewing"``, ``"lambda wave"``, ``"mu rhythm"``, ``"wicket wave"``,
        ``"small sharp spike"``, ``"temporal theta"``, ``"hypnagogic burst"`` and
        ``"heartbeat"``, for which any rate above 0 adds the ECG.
    seizures : list of (float, float)
        The onset and the duration (s) of each seizure. They start in the first focus.
    seizure_frequency : float
        Their frequency at onset (Hz). It then falls by 15–40 %.
    mishaps : list of tuple
        Technical faults and activation procedures, with random sizes and rates. Give
        ``(kind, onset, duration)`` in s for ``"calibration"``, ``"impedance check"``,
        ``"disconnected"``, ``"photic stimulation"`` (trains of 10 s at rising rates),
        ``"hyperventilation"`` and ``"slowing"``. Slowing is delta activity at the first focus
        or, without one, in the left temporal lobe. Wiring faults last for the whole
        recording: ``("swapped", "F7", "F8")``, ``("inverted", "T8")``,
        ``("unplugged", "FT9")``, ``("loose", "O1")`` and ``("own ears",)``.
    absences : list of (float, float)
        The onset and the duration (s) of each run of generalised spike-and-wave at 3 Hz,
        which is three times as large as a discharge. They are seizures in ``truth``.
    head_model : "template" | mne.bem.ConductorModel | mne.Forward | None
        The head model. None is a sphere that deliberately differs from the detectors' own:
        its skull, its electrodes' positions and their gains are drawn at random.
    random_state : int | numpy.random.Generator | None
        The seed.
    %(verbose)s

    Returns
    -------
    raw : mne.io.Raw
        The recording. The events are not in its annotations.
    truth : Truth
        The events and their sources.
    """
    if not isinstance(raw, mne.io.BaseRaw | None):
        raise TypeError(
            f"raw is {type(raw).__name__}. Give a Raw to add to, or duration= by keyword."
        )
    if any(np.shape(seizure) != (2,) for seizure in (*seizures, *absences)):
        raise ValueError("Give seizures as a list of (onset, duration), in seconds.")
    rates = (
        _EPILEPTIC_RATES | (_NORMAL_RATES if raw is None else {}) | dict(rates or {})
    )
    kinds = [*WIDTHS, *TRANSIENTS, "heartbeat"]
    for kind, rate in rates.items():
        if kind not in kinds or not 0 <= rate <= 120:
            raise ValueError(
                f"rates has {kind!r}: {rate}. Give 0 to 120 a minute for any of {kinds}."
            )
    rng = np.random.default_rng(random_state)
    with use_log_level(verbose):
        out = (
            _blank(duration, sfreq, channels) if raw is None else raw.copy().load_data()
        )
        layout = make_layout(out.info, head_model=head_model)
        lead_field = None if head_model is None else make_lead_field(head_model, layout)
        person = Person(layout.pos, out.info["sfreq"], rng, lead_field)
        positions = _place_sources(sources, person)
        if raw is None:
            _add(out, layout, background(person, out.n_times))
        size = snr * _background_rms(out, layout)
        data = np.zeros((len(layout.electrodes), out.n_times))
        foci = [
            Source.at(person, pos, person.orientation(pos, 0.25), 0.007, 0.1)
            for pos in positions
        ]
        times, source, events = _add_discharges(data, person, foci, rates, size)
        events += _add_seizures(data, person, foci, seizures, seizure_frequency, size)
        events += _add_absences(data, person, absences, _ABSENCE_SIZE * size)
        events += _add_transients(data, person, rates)
        _add(out, layout, data)
        if mishaps:
            focus = np.vstack([positions, _place_sources("left temporal", person)])[0]
            samples = out.get_data(layout.channels)
            events += add_mishaps(samples, layout, person, mishaps, focus)
            out[[out.ch_names.index(name) for name in layout.channels]] = samples
    date = out.info["meas_date"]
    notes = mne.Annotations([], [], [], date)
    if events:
        onsets, durations, names = zip(*events, strict=True)
        notes.append(
            np.add(onsets, out.first_time if date else 0), durations, list(names)
        )
    return out, Truth(times, source, positions, notes)


def _blank(duration: float, sfreq: float, channels: Any) -> mne.io.RawArray:
    if not duration >= 1:
        raise ValueError(f"duration is {duration} s. Give at least 1 s.")
    given = channels if isinstance(channels, mne.Info) else None
    names = (
        given.ch_names if given else list(TEN_TWENTY if channels is None else channels)
    )
    info = mne.create_info(names, sfreq, given.get_channel_types() if given else "eeg")
    if given:
        info.set_montage(given.get_montage(), on_missing="ignore")
    elif set(names) <= set((montage := _standard_montage()).ch_names):
        info.set_montage(montage)
    return mne.io.RawArray(
        np.zeros((len(names), round(duration * sfreq))), info, verbose=False
    )


def _standard_montage() -> mne.channels.DigMontage:
    return mne.channels.make_standard_montage("colin27_1005")


def _place_sources(sources: Any, person: Person) -> Array:
    one = isinstance(sources, str) or (
        len(sources) == 3 and isinstance(sources[0], float | int)
    )
    positions = []
    for source in [sources] if one else sources:
        if isinstance(source, str):
            side, _, lobe = source.partition(" ")
            if side not in ("left", "right") or lobe not in _LOBES:
                raise ValueError(
                    f"{source!r} is not a source. Give 'left' or 'right' and one of "
                    f"{list(_LOBES)}, or a position."
                )
            mirror = [-1 if side == "left" else 1, 1, 1]
            source = person.place(np.multiply(_LOBES[lobe], mirror))
        if (
            np.shape(source) != (3,)
            or not np.linalg.norm(person.scalp.relative(source)) < 0.9
        ):
            raise ValueError(
                f"The source {source} is not in the brain. Give x, y and z in metres, "
                "in the head frame."
            )
        positions.append(source)
    return np.array(positions, float).reshape(-1, 3)


def _add(raw: mne.io.BaseRaw, layout: Layout, potentials: Array) -> None:
    added = layout.incidence @ (potentials - potentials.mean(0))
    raw.apply_function(lambda data: data + added, layout.channels, channel_wise=False)


def _background_rms(raw: mne.io.BaseRaw, layout: Layout) -> float:
    powers = list(
        Recording(raw, layout).map(
            lambda block: np.mean(block.data[:, block.inside()] ** 2),
            Band(1.0, 45.0, steep=True),
            context=0,
        )
    )
    if not powers:
        raise ValueError(
            "raw has no usable EEG to measure snr against. Give another recording."
        )
    return float(np.sqrt(np.mean(powers)))


Event = tuple[float, float, str]  # onset, duration and kind


def _add_discharges(
    data: Array,
    person: Person,
    foci: list[Source],
    rates: Mapping[str, float],
    size: float,
) -> tuple[Array, Array, list[Event]]:
    rng, sfreq = person.rng, person.sfreq
    duration = data.shape[1] / sfreq
    plan = [
        (i, kind)
        for i in range(len(foci))
        for kind in WIDTHS
        for _ in range(round(rates[kind] * duration / 60))
    ]
    plan = [plan[i] for i in rng.permutation(len(plan))]
    # One in each of as many equal slots, so that none hides another.
    slots = np.arange(len(plan)) + rng.uniform(0.2, 0.8, len(plan))
    peaks = np.round((0.3 + slots * (duration - 0.8) / max(len(plan), 1)) * sfreq)
    shapes = {key: Shape.typical(rng, key[1]) for key in sorted(set(plan))}
    t = person.times(*SPAN)
    for peak, key in zip(peaks, plan, strict=True):
        piece = foci[key[0]].discharge(shapes[key].vary(rng), t, rng)
        add_at(data, size * rng.lognormal(0, 0.15) * piece, round(peak + t[0] * sfreq))
    events = [
        (peak / sfreq, 0.0, kind) for peak, (_, kind) in zip(peaks, plan, strict=True)
    ]
    return peaks / sfreq, np.array([i for i, _ in plan], int), events


def _add_seizures(
    data: Array,
    person: Person,
    foci: list[Source],
    seizures: Sequence[tuple[float, float]],
    frequency: float,
    size: float,
) -> list[Event]:
    for onset, length in seizures:
        if not (
            foci and 0 <= onset <= data.shape[1] / person.sfreq - length and length >= 2
        ):
            raise ValueError(
                f"The seizure ({onset}, {length}) needs a source, and an onset and a "
                "duration of at least 2 s that lie within the recording."
            )
        piece = size * foci[0].seizure(person, length, frequency)
        add_at(data, piece, round(onset * person.sfreq))
    return [(onset, length, "seizure") for onset, length in seizures]


def _add_absences(
    data: Array, person: Person, absences: Sequence[tuple[float, float]], size: float
) -> list[Event]:
    for onset, length in absences:
        if not (0 <= onset <= data.shape[1] / person.sfreq - length and length >= 1):
            raise ValueError(
                f"The absence ({onset}, {length}) needs an onset and a duration of at "
                "least 1 s that lie within the recording."
            )
        piece = size * spike_and_wave(person, length, _ABSENCE_RATE)
        add_at(data, piece, round(onset * person.sfreq))
    return [(onset, length, "seizure") for onset, length in absences]


def _add_transients(
    data: Array, person: Person, rates: Mapping[str, float]
) -> list[Event]:
    duration = data.shape[1] / person.sfreq
    events: list[Event] = []
    for kind, make in TRANSIENTS.items():
        for time in person.rng.uniform(
            0, duration, round(rates.get(kind, 0) * duration / 60)
        ):
            piece, t = make(person)
            add_at(data, piece, round((time + t[0]) * person.sfreq))
            felt = time + t[piece.std(0) >= 0.1 * piece.std(0).max()]
            onset, end = np.clip(felt[[0, -1]], 0, duration - 1 / person.sfreq)
            events.append((onset, end - onset, kind))
    if rates.get("heartbeat"):
        ecg, beats = heartbeats(person, duration)
        add_at(data, ecg, 0)
        events += [(beat, 0.0, "heartbeat") for beat in beats]
    return events
