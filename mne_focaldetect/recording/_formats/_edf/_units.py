"""Each channel's true unit. MNE takes a spelling that it does not know for volts."""

import re

import mne
import numpy as np
from mne.utils import warn

from ...._utils import Array, list_names, read_samples
from ..._names import other_signal, parse_label

# Micro as u, in words, lost as "?", and in Latin-1, UTF-8 (two signs), Shift JIS and DOS
_MICRO = rb"u|mu|mc|mi[ck]ro|\?+|\xb5|\xc2\xb5|\xce\xbc|\x83\xca|\xe6|\xef\xbf\xbd"
_PREFIXES = {_MICRO: 1e-6, rb"m|mil+i?": 1e-3, rb"n|nano": 1e-9, rb"": 1.0}
_KNOWN_TO_MNE = {b"uV": 1e-6, b"\xb5V": 1e-6, b"\x83\xcaV": 1e-6, b"mV": 1e-3}
_BLANK = (b"", b"-", b"?", b"n/a", b"none")
_LIKELY = {1.0: "V", 1e-3: "mV", 1e-6: "µV"}
_USUAL = 1.5e-5  # V, the size of EEG
_N_EXCERPTS = 5  # spread over the recording, in which a channel's size is measured
_EXCERPT = 2.0  # s, the length of each


def _volts(unit: bytes) -> float:
    """Return the volts in a unit; NaN if it is no voltage."""
    for prefix, volts in _PREFIXES.items():
        if re.fullmatch(
            rb"(%b)[ _-]?v(o|ol|olts?)?" % prefix, unit.lower().strip(b"[]()")
        ):
            return volts
    return np.nan


def _levels(raw: mne.io.BaseRaw) -> Array:
    """Return each channel's usual size as it is read; NaN for a flat one."""
    length, picks = (
        min(int(_EXCERPT * raw.info["sfreq"]) + 1, raw.n_times),
        np.arange(len(raw.ch_names)),
    )
    starts = np.linspace(0, raw.n_times - length, _N_EXCERPTS).astype(int)
    levels = np.median(
        [read_samples(raw, picks, a, a + length).std(1) for a in starts], axis=0
    )
    return np.where(levels > 0, levels, np.nan)


def _median(values: Array, otherwise: float) -> float:
    values = values[np.isfinite(values)]
    return float(np.median(values)) if len(values) else otherwise


def unit_corrections(raw: mne.io.BaseRaw, units: list[bytes]) -> Array:
    """Return the factor that brings each channel to volts. A blank unit follows from its size."""
    is_signal = np.array(raw.get_channel_types()) != "stim"
    factors = np.array([_volts(unit) / _KNOWN_TO_MNE.get(unit, 1) for unit in units])
    is_voltage = is_signal & [other_signal(name) != "misc" for name in raw.ch_names]
    blank = is_voltage & [unit.lower() in _BLANK for unit in units]
    if blank.any():
        levels, likely = _levels(raw), np.array(list(_LIKELY))
        is_electrode = np.array(
            [parse_label(name) is not None for name in raw.ch_names]
        )
        is_eeg = is_electrode if is_electrode.any() else is_voltage
        wanted = _median((levels * factors)[is_eeg], _USUAL)
        # Blank electrodes share a unit; one that does not is then left out for its scale.
        levels[blank & is_eeg] = _median(levels[blank & is_eeg], np.nan)
        misfit = np.abs(np.log(levels[blank, None] * likely / wanted))
        factors[blank] = np.where(np.isnan(levels[blank]), 1, likely[misfit.argmin(1)])
        if len(guessed := np.flatnonzero(blank & is_eeg & np.isfinite(levels))):
            warn(
                f"The unit of {list_names([raw.ch_names[i] for i in guessed])} is blank. By "
                f"their size they are in {_LIKELY[factors[guessed[0]]]}, and are read so."
            )
    return np.where(is_signal & np.isfinite(factors), factors, 1)
