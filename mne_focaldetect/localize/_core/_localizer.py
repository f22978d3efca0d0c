"""What the localisers share: their inputs, their outputs and their score."""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar, NamedTuple, Self

import mne
import numpy as np
from mne.utils import use_log_level
from scipy.optimize import linear_sum_assignment
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from ..._numeric import unit
from ..._utils import Array, SavedEstimator, Verbose, check_parameters, list_names
from ...head import HEAD_MODEL_TYPES, LeadField, make_lead_field, restore_lead_field
from ...recording import Layout, Reference, find_info, given_positions, make_layout
from ._faults import blank_faults
from ._scanner import Fits, Scanners

_SAME_CAP = 0.003  # m that an electrode may lie from where fit saw it


def make_dipole(times: Array, fits: Fits, **extras: Any) -> mne.Dipole:
    """Return fits as an `mne.Dipole`, whose goodness of fit is in per cent."""
    size = np.linalg.norm(fits.moment, axis=1)
    gof = 100 * (1 - fits.residual)
    return mne.Dipole(times, fits.pos, size, unit(fits.moment), gof, **extras)


class BaseLocalizer(SavedEstimator):
    """An estimator from scalp maps to source positions.

    A subclass gives `_fit_maps`. Detectors reach that through `adapt_localizer`.
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {"head_model": HEAD_MODEL_TYPES}

    head_model: Any
    picks: Any
    info: mne.Info | None
    n_jobs: int | None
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
        self._warn_of_ignored()
        info = find_info(X, self.info)
        with use_log_level(self.verbose):
            self._layout = make_layout(
                self._with_bads(info), self.picks, self.head_model
            )
            self._lead_field = make_lead_field(self.head_model, self._layout)
            self._scanners = Scanners(self._lead_field)
            self._learn()
        self._cap = self._electrodes_of(info)
        eeg = [info.ch_names[i] for i in mne.pick_types(info, eeg=True, exclude=())]
        self.ch_names_ = [name for name in eeg if name in self._layout.channels]
        self._orders = [self.ch_names_, eeg, list(info.ch_names)]
        return self

    def _warn_of_ignored(self) -> None:
        """Warn of the parameters that the others leave without effect."""

    def _with_bads(self, info: mne.Info) -> mne.Info:
        """Return the Info in which all that cannot be used is marked bad."""
        return info

    def _learn(self) -> None:
        """Do what else `fit` must, once there is a lead field."""

    def _electrodes_of(self, info: mne.Info) -> Array:
        """Return the positions that ``info`` gives the electrodes; NaN if none."""
        given = given_positions(info, by_electrode=True)
        nowhere = np.full(3, np.nan)
        return np.array([given.get(name, nowhere) for name in self._layout.electrodes])

    def _check_cap(self, info: mne.Info) -> None:
        pos = self._electrodes_of(info)
        off = np.fmin(
            *np.linalg.norm([self._cap - pos, self._layout.pos - pos], axis=2)
        )
        if (moved := off > _SAME_CAP).any():
            names = np.array(self._layout.electrodes)[moved].tolist()
            raise ValueError(
                f"This {type(self).__name__} was fitted to another cap: "
                f"{list_names(names, 4)} lie up to {1e3 * off[moved].max():.0f} mm "
                "from their positions in that montage. Fit a new one to these "
                "electrodes."
            )

    def _fit_maps(self, maps: Array, reference: Reference) -> Fits:
        """Fit one dipole to each row of (n, n_electrodes) potentials."""
        raise NotImplementedError

    def _adapted(self, info: mne.Info, **detector: Any) -> tuple[Self, Layout]:
        """Return a fitted copy for a detector's channels, and their layout.

        The detector's ``head_model`` and ``picks`` stand in for those left at None.
        """
        adapted = clone(self).set_params(picks=detector["picks"])
        if self.head_model is None:
            adapted.head_model = detector["head_model"]
        return adapted.fit(info), adapted._layout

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
                    f"The data lack the channels {list_names(missing)}, which were "
                    "used in fit. Call fit on these data."
                )
            self._check_cap(X.info)
            data = X.get_data([X.ch_names.index(name) for name in channels])
            data = np.array(data, float, ndmin=3)
            with use_log_level(self.verbose):
                blank_faults(data, X.info, self._layout, self._scanners)
            return data if isinstance(X, mne.BaseEpochs) else data[0].T
        data = np.asarray(X, float)
        for names in self._orders:
            if data.ndim in (2, 3) and data.shape[1] == len(names):
                return data[:, [names.index(name) for name in channels]]
        raise ValueError(
            f"X has the shape {data.shape}. Give (n_maps, {len(self.ch_names_)}), with "
            "the channels in the order of ch_names_."
        )

    def _potentials(self, maps: Array) -> Iterator[tuple[Array, Reference, Array]]:
        """Yield the rows that lack the same channels, their reference and their maps."""
        good = np.isfinite(maps)
        maps = np.where(good, maps, 0)
        for rows, reference in self._layout.group(good):
            yield rows, reference, maps[rows] @ reference.unmix.T

    def _fit_channels(self, maps: Array) -> Fits:
        out = Fits.missing(len(maps))
        for rows, reference, potentials in self._potentials(maps):
            out.put(rows, self._fit_maps(potentials, reference))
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

    def _as_maps(self, X: Any) -> Array:
        data = self._channel_data(X)
        return self._leading_maps(data) if data.ndim == 3 else data

    def _average(self, evoked: mne.Evoked) -> Array:
        if not isinstance(evoked, mne.Evoked):
            raise TypeError(
                f"localize needs an mne.Evoked, not {type(evoked).__name__}. Use "
                "predict for arrays and epochs."
            )
        return self._channel_data(evoked)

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
        return self._fit_channels(self._as_maps(X)).pos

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
        fits = self._fit_channels(self._average(evoked))
        return make_dipole(evoked.times, fits)

    def score(self, X: Any, y: Any) -> float:
        """Return minus the mean distance to the true positions.

        Parameters
        ----------
        X : array, shape (n_maps, n_channels) | mne.Evoked | mne.Epochs
            As for `predict`.
        y : array, shape (n, 3) or (n, n_dipoles, 3)
            The true positions in the head frame (m); several in any order.

        Returns
        -------
        float
            Minus the mean error (m), so that higher is better.
        """
        pos, y = self.predict(X), np.asarray(y, float)
        if y.shape != pos.shape:
            raise ValueError(
                f"y has the shape {y.shape}. Give positions with the shape {pos.shape}."
            )
        if pos.ndim == 2 or np.isnan(pos).any():
            return -float(np.linalg.norm(pos - y, axis=-1).mean())
        apart = np.linalg.norm(pos[:, :, None] - y[:, None], axis=-1)
        return -float(np.mean([one[linear_sum_assignment(one)] for one in apart]))

    def _state(self) -> dict[str, Any]:
        return {
            "layout": self._layout.state(),
            "head": self._lead_field.state(),
            "cap": self._cap,
            "orders": self._orders,
        }

    def _restore(self, state: dict[str, Any]) -> None:
        self._layout = Layout.restore(state["layout"])
        self._lead_field = restore_lead_field(state["head"])
        self._scanners = Scanners(self._lead_field)
        self._cap, self._orders = state["cap"], state["orders"]
        self.ch_names_ = self._orders[0]


class CapLocalizer(NamedTuple):
    """A localiser made ready for a detector's channels.

    Attributes
    ----------
    layout : Layout
        The channels, among the localiser's electrodes.
    lead_field : LeadField
        Its head.
    locate : callable
        From (n, n_electrodes) potentials and their `Reference` to `Fits`.
    """

    layout: Layout
    lead_field: LeadField
    locate: Callable[[Array, Reference], Fits]


def adapt_localizer(
    localizer: BaseLocalizer, info: mne.Info, head_model: Any, picks: Any
) -> CapLocalizer:
    """Fit a copy of a localiser to a detector's channels, unless it is trained already."""
    fitted, layout = localizer._adapted(info, head_model=head_model, picks=picks)
    return CapLocalizer(layout, fitted._lead_field, fitted._fit_maps)
