"""Faulty channels in an average or an epoch.

A few samples cannot show a fault as a recording's statistics do. So a channel that is flat
or very loud is only suspected, and the head decides: can a source have made it so?
"""

import mne
import numpy as np

from ..._utils import Array, list_names
from ...recording import Layout, is_reference, warn_of_channels, warn_of_unit
from ._scanner import Scanners

_LOUD = 10.0  # times the median channel
_FAINT = 0.005  # times the median channel, as by a wrong unit
_FLAT_COST = 1.5  # times that a flat channel may raise the misfit, and be believed
_LOUD_COST = 20.0  # the same for a loud channel
_DIPOLAR = 0.1  # the residual above which a flat channel is never believed
_EXACT = 1e-4  # a residual that is always allowed, since exact maps leave none
_PLAUSIBLE = (1e-9, 2e-3)  # V; an average can be far smaller than EEG
_N_MAPS = 32  # the strongest samples, to which dipoles are fitted


class _FaultTest:
    """Holds doubtful channels against the dipoles that fit the (n_channels, n_times) data."""

    def __init__(self, layout: Layout, scanners: Scanners) -> None:
        self._layout, self._scanners = layout, scanners

    def _misfit(self, data: Array, good: Array) -> tuple[float, float]:
        """Return the energy that a dipole for each sample leaves, and the whole."""
        reference = self._layout.reference(good)
        if not reference.sufficient:
            return np.inf, np.inf
        maps = (reference.unmix[:, good] @ data[good]).T
        maps = maps[np.argsort((maps**2).sum(1))[-_N_MAPS:]]
        energy = (maps**2).sum(1)
        residual = self._scanners[reference].fit(maps).residual
        return np.nansum(residual * energy), energy.sum()

    def without_noise(self, data: Array, good: Array) -> Array:
        """Return the good channels, less the loud ones that no dipole accounts for."""
        size = np.linalg.norm(data - np.median(data[good], axis=0), axis=1)
        loud = np.flatnonzero(size > _LOUD * np.median(size[good]))
        kept = good & ~np.isin(np.arange(len(good)), loud)
        for channel in loud[np.argsort(size[loud])]:  # the focus is loud as well
            without = self._misfit(data, kept)[0]
            kept[channel] = good[channel]
            misfit, energy = self._misfit(data, kept)
            kept[channel] &= misfit <= _LOUD_COST * without + _EXACT * energy
        return kept

    def are_dead(self, data: Array, good: Array, flat: Array, referenced: bool) -> bool:
        """Tell whether flat channels are neither the reference nor a field's zero."""
        incidence, alive = self._layout.incidence, good & ~flat
        if flat.sum() == 1 and not data[flat].any() and (incidence >= 0).all():
            pos = incidence @ self._layout.pos
            # A new reference would have given a dead channel a signal.
            if referenced or is_reference(data[alive], pos[alive], pos[flat]):
                return False
        misfit, energy = self._misfit(data, good)
        allowed = _FLAT_COST * self._misfit(data, alive)[0] + _EXACT * energy
        return misfit > min(allowed, _DIPOLAR * energy)


def blank_faults(
    epochs: Array, info: mne.Info, layout: Layout, scanners: Scanners
) -> None:
    """Fill the faulty channels of each of (n, n_channels, n_times) with NaN, and warn."""
    bad, referenced = np.isin(layout.channels, info["bads"]), info["custom_ref_applied"]
    epochs[:, bad] = np.nan
    test, levels = _FaultTest(layout, scanners), []
    for data in epochs:
        good = np.isfinite(data).all(1)
        if not good.any():
            continue
        good = test.without_noise(data, good)
        data[~good] = np.nan
        flat = good & (data == data[:, :1]).all(1)
        if 2 * flat.sum() > good.sum():  # a map that does not change
            flat &= data[:, 0] == 0
        sizes = np.abs(data).max(1)
        flat |= good & (sizes < _FAINT * np.median(sizes[good]))
        if 0 < 2 * flat.sum() <= good.sum() and test.are_dead(
            data, good, flat, referenced
        ):
            data[flat], good = np.nan, good & ~flat
        levels.append(np.median(np.abs(data[good] - np.median(data[good], axis=0))))
    if (lost := ~bad & ~np.isfinite(epochs).all((0, 2))).any():
        warn_of_channels(list_names(np.array(layout.channels)[lost].tolist()))
    if levels:
        warn_of_unit(float(np.median(levels)), _PLAUSIBLE)
