"""Pages of EEG: any stretch, in a montage and through a reader's filters."""

from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import mne
import numpy as np
from scipy import signal
from scipy.interpolate import RBFInterpolator

from .._drawing import AVERAGE, flatten, reading_montages, side_color
from .._utils import Array, read_samples
from ..detect import Detections
from ..recording import Recording, is_clock_note, marked_stretches, other_signal

AS_RECORDED = "As recorded"
MAP_SIZE = 56  # pixels across
_POLYGRAPHY = ("eog", "emg", "ecg")
_OTHER_COLOR = "#2e7d32"
_LONGEST = 60.0  # s on a page
_MOST_SAMPLES = 2500  # across a page, but for a whole factor
_SETTLING = 2.0  # s before and after a page, for the filters
_MAINS = (50, 60)  # Hz
_VISIBLE_HUM = 0.3  # of the EEG's RMS, in any electrode, from which the notch starts on
_NOTCH_QUALITY = 15
_PLAUSIBLE = (1.0, 500.0)  # µV RMS
_USUAL = 20.0  # µV RMS


class Filters(NamedTuple):
    """A reader's filters (Hz); 0 turns one off."""

    low: float = 1.0
    high: float = 70.0
    notch: float = 0.0

    def apply(self, data: Array, sfreq: float) -> Array:
        """Filter unbroken rows. The low cut is an EEG machine's: causal, of first order."""
        data = data - data[:, :1]
        causal, zero_phase = _design(self, sfreq)
        if len(causal):
            data = signal.sosfilt(causal, data)
        else:
            data -= data.mean(1, keepdims=True)
        if not len(zero_phase):
            return data
        return signal.sosfiltfilt(zero_phase, data, padlen=min(data.shape[1] - 1, 30))


@lru_cache  # since to design them takes as long as to filter a page
def _design(filters: Filters, sfreq: float) -> tuple[Array, Array]:
    """Return the second-order sections of the low cut, and those of the other two."""
    low, high, notch = (f if 0 < f < sfreq / 2 else 0 for f in filters)
    causal, sections = np.empty((0, 6)), [np.empty((0, 6))]
    if low:
        causal = signal.butter(1, low, "high", fs=sfreq, output="sos")
    if high:
        sections.append(signal.butter(2, high, fs=sfreq, output="sos"))
    if notch:
        sections.append(signal.tf2sos(*signal.iirnotch(notch, _NOTCH_QUALITY, sfreq)))
    return causal, np.vstack(sections)


class Page(NamedTuple):
    """A montage's rows and then every electrode's potential (µV), from ``start`` (s)."""

    data: Array
    start: float
    sfreq: float
    faulty: list[int]  # electrodes


class Viewer:
    """Reads one recording, with the channels and the cap of its detections."""

    def __init__(self, raw: mne.io.BaseRaw, found: Detections) -> None:
        self._raw, self._found = raw, found
        self._layout = layout = found.analysis.cap.layout
        self._recording, self._joins = Recording(raw, layout), marked_stretches(raw)[1]
        self._eeg = [raw.ch_names.index(name) for name in layout.channels]
        types = [
            other_signal(n) or t
            for n, t in zip(raw.ch_names, raw.get_channel_types(), strict=True)
        ]
        self._types = [
            t if t in _POLYGRAPHY else "eeg" if i in self._eeg else t
            for i, t in enumerate(types)
        ]
        self._polygraphy = [
            i for kind in _POLYGRAPHY for i, t in enumerate(self._types) if t == kind
        ]
        cap = layout, found.scalp.directions
        self._montages = reading_montages(*cap, every_electrode=False)
        whole = reading_montages(*cap, every_electrode=True)["Average"]
        if len(whole) > len(self._montages["Average"]):
            self._montages["Average, all"] = whole
        self._flat = flatten(found.scalp.directions)
        self._sizes, self._level, self._mains = self._survey()

    def _read(self, first: int, last: int) -> Array:
        return read_samples(self._raw, np.arange(len(self._types)), first, last)

    def _filter(self, data: Array, first: int, filters: Filters) -> Array:
        """Return µV. Pieces that were joined are filtered apart."""
        joins = (
            self._joins[(self._joins > first) & (self._joins < first + data.shape[1])]
            - first
        )
        data = 1e6 * np.nan_to_num(data, posinf=0, neginf=0)
        pieces = pairwise([0, *joins, data.shape[1]])
        return np.hstack(
            [filters.apply(data[:, a:b], self._recording.sfreq) for a, b in pieces]
        )

    def _survey(self) -> tuple[Array, float, int]:
        """Return each channel's usual peak, the calm EEG's RMS (µV), and any mains in it (Hz)."""
        sfreq = self._recording.sfreq
        length = min(round(5 * sfreq), self._raw.n_times)
        starts = np.linspace(0, self._raw.n_times - length, 9).astype(int)
        probes = np.array(
            [self._filter(self._read(a, a + length), a, Filters()) for a in starts]
        )
        eeg = self._layout.reference().unmix @ probes[:, self._eeg]
        levels = eeg.std(2)
        level = float(np.percentile(levels[levels > 0], 30)) if levels.any() else _USUAL
        freqs, power = signal.periodogram(eeg, sfreq, "hann")
        power = np.median(power, axis=0)
        hum = {
            f: power[:, np.abs(freqs - f) < 1].sum(1).max() * freqs[1] for f in _MAINS
        }
        mains = max(hum, key=hum.__getitem__)
        visible = hum[mains] > (_VISIBLE_HUM * level) ** 2
        return np.median(np.abs(probes).max(2), axis=0), level, mains if visible else 0

    def _channel_row(self, index: int, chain: int) -> dict[str, Any]:
        """Describe a channel as it was recorded. One that is no EEG has a ``size`` of its own."""
        row = {"name": self._raw.ch_names[index], "chain": chain, "electrodes": []}
        if index in self._eeg:
            weights = np.abs(self._layout.incidence[self._eeg.index(index)])
            return row | {
                "color": side_color(
                    weights @ self._found.scalp.directions[:, 0] / weights.sum()
                )
            }
        if self._types[index] == "eeg":
            return row | {"color": "#999999"}
        return row | {
            "color": _OTHER_COLOR,
            "size": float(self._sizes[index]) or self._level,
        }

    def _rows(self) -> dict[str, list[dict[str, Any]]]:
        beside = [self._channel_row(i, -1) for i in self._polygraphy]
        montages = {
            name: [
                row._asdict() | {"electrodes": [row.plus, row.minus]} for row in rows
            ]
            + beside
            for name, rows in self._montages.items()
        }
        return montages | {
            AS_RECORDED: [self._channel_row(i, 0) for i in range(len(self._types))]
        }

    def describe(self) -> dict[str, Any]:
        """Return what the page needs to know of the recording."""
        raw, notes, date = self._raw, self._raw.annotations, self._raw.info["meas_date"]
        plausible = _PLAUSIBLE[0] < self._level < _PLAUSIBLE[1]
        return {
            "length": raw.duration,
            "usable": self._found.usable_spans.round(2).tolist(),
            "leftOut": [f[:3] for f in self._found.analysis.left_out_stretches],
            "periods": [
                (period.start, period.end, period.description)
                for period in self._found.analysis.signal_check.periods
            ],
            "montages": list(self._rows().items()),
            "level": self._level,
            "mains": self._mains,
            "unit": 1 if plausible else 10.0 ** round(np.log10(self._level / _USUAL)),
            "began": date
            and 3600 * date.hour + 60 * date.minute + date.second + raw.first_time,
            "gaps": self._found.analysis.clock.tolist(),
            "notes": [
                {"onset": onset - raw.first_time, "duration": length, "text": text}
                for onset, length, text in zip(
                    notes.onset,
                    np.nan_to_num(notes.duration),
                    notes.description,
                    strict=True,
                )
                if not is_clock_note(text)
            ],
            "electrodes": self._flat.round(3).tolist(),
            "mapSize": MAP_SIZE,
        }

    def _interpolation(self, known: Array, places: Array) -> Array:
        """Return thin-plate weights, (len(places), known.sum())."""
        # Some smoothing, since two names may stand for one place.
        return RBFInterpolator(self._flat[known], np.eye(known.sum()), smoothing=1e-6)(
            places
        )

    def map_weights(self) -> Array:
        """Return (n_pixels, n_electrodes) weights; the nose is up, and left is left."""
        steps = np.linspace(-1, 1, MAP_SIZE)
        pixels = np.stack(np.meshgrid(steps, -steps), -1).reshape(-1, 2)
        return self._interpolation(np.ones(len(self._flat), bool), pixels)

    def page(
        self, start: float, seconds: float, montage: str, filters: Filters
    ) -> Page:
        """Return some ``seconds`` from ``start`` on."""
        if montage not in (*self._montages, AS_RECORDED):
            raise ValueError("This recording has no such montage.")
        if not (0 <= start < self._raw.duration and 0 < seconds <= _LONGEST):
            raise ValueError(
                f"A page starts in the recording, and has at most {_LONGEST:g} s."
            )
        sfreq, n_times = self._recording.sfreq, self._raw.n_times
        first, last = (
            int(start * sfreq),
            min(int((start + seconds) * sfreq) + 2, n_times),
        )
        step = max(int(seconds * sfreq / _MOST_SAMPLES), 1)
        if step > 1:
            filters = filters._replace(
                high=min(filters.high or np.inf, sfreq / step / 3)
            )
        before = min(round(_SETTLING * sfreq), first)
        data = self._read(first - before, min(last + round(_SETTLING * sfreq), n_times))
        working = self._recording.working_channels(data[self._eeg], first - before)
        data = self._filter(data, first - before, filters)[
            :, before : before + last - first : step
        ]

        # The traces show a faulty electrode as it is; the average and the map do without it.
        whole = self._layout.reference()
        working = working if working.sufficient else whole
        present, potentials = working.present, working.unmix @ data[self._eeg]
        if not present.all():
            potentials[~present] = (
                self._interpolation(present, self._flat[~present]) @ potentials[present]
            )
        if montage != AS_RECORDED:
            recorded = whole.unmix @ data[self._eeg]
            recorded -= recorded[present].mean(0)
            rows = [
                recorded[r.plus] - (0 if r.minus == AVERAGE else recorded[r.minus])
                for r in self._montages[montage]
            ]
            data = np.vstack([rows, data[self._polygraphy]])
        faulty = np.flatnonzero(~present).tolist()
        return Page(np.vstack([data, potentials]), first / sfreq, sfreq / step, faulty)
