"""What the localisers share: their inputs, their outputs and their score."""

from typing import Any, Self

import mne
import numpy as np
from mne.utils import use_log_level
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from .._internals import check_parameters
from .._typing import Array, Verbose
from ..head import make_lead_field, unit
from ..recording import Layout, Reference, list_names, make_layout
from ._scanner import Fits


def find_info(data: Any, fallback: mne.Info | None) -> mne.Info:
    """Return the Info of an MNE object or of a list of them, or else ``fallback``."""
    first = data[0] if isinstance(data, list | tuple) and len(data) else data
    info = first if isinstance(first, mne.Info) else getattr(first, "info", None)
    if isinstance(info, mne.Info):
        return info
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise TypeError(f"{data!r} is a path. Open it with read_recording first.")
    if fallback is None:
        raise TypeError(
            f"A {type(data).__name__} does not say which channels it holds. Pass an MNE "
            "object, or give the estimator info=."
        )
    return fallback


def make_dipole(times: Array, fits: Fits, **extras: Any) -> mne.Dipole:
    """Return fits as an `mne.Dipole`, whose goodness of fit is in per cent."""
    size = np.linalg.norm(fits.moment, axis=1)
    gof = 100 * (1 - fits.residual)
    return mne.Dipole(times, fits.pos, size, unit(fits.moment), gof, **extras)


class BaseLocalizer(BaseEstimator):
    """An estimator from scalp maps to source positions."""

    head_model: Any
    picks: Any
    info: mne.Info | None
    verbose: Verbose

    def fit(self, X: Any = None, y: Any = None) -> Self:
        """Learn the channels and their lead field.

        Parameters
        ----------
        X : mne.Info | mne.io.Raw | mne.Epochs | mne.Evoked | array | None
            Anything with channels. An array, or None, needs ``info``.
        y : None
            Ignored.

        Returns
        -------
        self
            The fitted estimator.
        """
        check_parameters(self)
        info = find_info(X, self.info)
        with use_log_level(self.verbose):
            layout = make_layout(info, self.picks, self.head_model)
            self._learn(layout)
        eeg = [info.ch_names[i] for i in mne.pick_types(info, eeg=True, exclude=())]
        self._orders = [self._in_order(info.ch_names), eeg, list(info.ch_names)]
        self.ch_names_ = self._orders[0]
        return self

    def _in_order(self, names: list[str]) -> list[str]:
        return [name for name in names if name in self._layout.channels]

    def _learn(self, layout: Layout) -> None:
        self._layout = layout
        self._lead_field = make_lead_field(self.head_model, layout)

    def _fit_maps(self, maps: Array, reference: Reference) -> Fits:
        """Fit one dipole to each row of (n, n_electrodes) potentials."""
        raise NotImplementedError

    def _adapted(self, layout: Layout) -> Self:
        """Return a localiser for a detector's electrodes, leaving this one as it is."""
        adapted = clone(self)
        check_parameters(adapted)
        adapted._learn(layout)
        return adapted

    def _channel_data(self, X: Any) -> Array:
        """Return data with the layout's channels on the second axis; NaN where bad."""
        check_is_fitted(self)
        channels = self._layout.channels
        if isinstance(X, list | tuple) and len(X) and hasattr(X[0], "info"):
            parts = [self._channel_data(one) for one in X]
            if isinstance(X[0], mne.Evoked):
                parts = [part.T[None] for part in parts]
            return np.concatenate(parts)
        if isinstance(X, mne.Evoked | mne.BaseEpochs | mne.io.BaseRaw):
            if missing := [name for name in channels if name not in X.ch_names]:
                raise ValueError(
                    f"The data lack {list_names(missing)}, which fit saw. Call fit on "
                    "these data."
                )
            data = X.get_data([X.ch_names.index(name) for name in channels])
            data = np.array(data if data.ndim == 3 else data.T, float)
            data[:, np.isin(channels, X.info["bads"])] = np.nan
            return data
        data = np.asarray(X, float)
        for names in self._orders:
            if data.ndim in (2, 3) and data.shape[1] == len(names):
                return data[:, [names.index(name) for name in channels]]
        raise ValueError(
            f"X has the shape {data.shape}. Give (n_maps, {len(self.ch_names_)}), with "
            "the channels in the order of ch_names_."
        )

    def _fit_channels(self, maps: Array) -> Fits:
        good = np.isfinite(maps)
        maps = np.where(good, maps, 0)
        out = Fits(*np.full((2, len(maps), 3), np.nan), np.full(len(maps), np.nan))
        for rows, reference in self._layout.group(good):
            fits = self._fit_maps(maps[rows] @ reference.unmix.T, reference)
            for column, values in zip(out, fits, strict=True):
                column[rows] = values
        return out

    def _leading_maps(self, epochs: Array) -> Array:
        """Return the first spatial component of each of (n, n_channels, n_times)."""
        maps = np.full(epochs.shape[:2], np.nan)
        for row, epoch in zip(maps, epochs, strict=True):
            good = np.isfinite(epoch).all(1)
            potentials = self._layout.reference(good).unmix[:, good] @ epoch[good]
            course = np.linalg.svd(potentials, full_matrices=False)[2][0]
            row[good] = epoch[good] @ course
        return maps

    def predict(self, X: Any) -> Array:
        """Return one source position for each map, sample or epoch.

        Parameters
        ----------
        X : array, shape (n_maps, n_channels) | mne.Evoked | mne.Epochs
            Potentials (V) in any reference. An array's columns are ``ch_names_``, or
            all the channels that `fit` saw; NaN marks a missing value. An epoch is
            located by its first spatial component.

        Returns
        -------
        array, shape (n, 3)
            Positions in the head frame (m); NaN for a map that is flat.
        """
        data = self._channel_data(X)
        return self._fit_channels(
            self._leading_maps(data) if data.ndim == 3 else data
        ).pos

    def localize(self, evoked: mne.Evoked) -> Any:
        """Fit a dipole to each sample of an average.

        Parameters
        ----------
        evoked : mne.Evoked
            The average, in any reference.

        Returns
        -------
        mne.Dipole
            One row for each sample.
        """
        return make_dipole(evoked.times, self._fit_channels(self._channel_data(evoked)))

    def score(self, X: Any, y: Any) -> float:
        """Return minus the mean distance to the true positions.

        Parameters
        ----------
        X : array, shape (n_maps, n_channels) | mne.Evoked | mne.Epochs
            As for `predict`.
        y : array, shape (n, 3)
            The true positions in the head frame (m).

        Returns
        -------
        float
            Minus the mean error (m), so that higher is better.
        """
        pos, y = self.predict(X), np.asarray(y, float)
        if y.shape != pos.shape:
            raise ValueError(f"y has the shape {y.shape}. Give positions, {pos.shape}.")
        return -float(np.linalg.norm(pos - y, axis=-1).mean())
