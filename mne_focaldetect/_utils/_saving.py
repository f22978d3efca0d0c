"""How a fitted estimator gets into a file, and out of it."""

import json
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

from ._docs import fill_doc
from ._files import read_state, write_state
from ._mne_objects import decode_object, encode_object
from ._typing import PathLike

ESTIMATOR_FORMAT = 3  # format 1 lacks "objects", and format 2 a classifier's own model

_CLASS_OF_KIND: dict[str, type["SavedEstimator"]] = {}


class SavedEstimator(BaseEstimator):
    """An estimator whose parameters and fitted state are saved as plain values.

    A subclass that sets ``_saved_as`` is thereby known to `read_estimator`.
    """

    _saved_as: ClassVar[str]  # the kind that its files carry
    _not_saved: ClassVar[tuple[str, ...]] = ()  # parameters that `_state` stands in for

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "_saved_as" in vars(cls):
            _CLASS_OF_KIND.setdefault(cls._saved_as, cls)

    def _state(self) -> dict[str, Any]:
        """Return what `fit` learned."""
        raise NotImplementedError

    def _restore(self, state: dict[str, Any]) -> None:
        """Become the estimator whose `_state` this was."""
        raise NotImplementedError

    def _saved_parameters(self) -> dict[str, Any]:
        return self.get_params(deep=False) | dict.fromkeys(self._not_saved)

    @fill_doc
    def save(self, fname: PathLike, overwrite: bool = False) -> None:
        """Write the fitted estimator to an HDF5 file, for `read_estimator`.

        Parameters
        ----------
        fname : path-like
            The file, by convention ending in ``.h5``.
        %(overwrite)s
        """
        check_is_fitted(self)
        write_state(fname, self._saved_as, ESTIMATOR_FORMAT, self._encode(), overwrite)

    def _encode(self) -> dict[str, Any]:
        plain, objects = {}, {}
        for name, value in self._saved_parameters().items():
            if isinstance(value, SavedEstimator):
                objects[name] = encode_estimator(value)
            elif encoded := encode_object(value):
                objects[name] = encoded
            else:
                plain[name] = value
        state = {"parameters": json.dumps(plain, default=_plain), "objects": objects}
        try:
            check_is_fitted(self)
        except NotFittedError:  # as a detector's localizer may be
            return state | {"unfitted": True}
        return state | self._state()

    @classmethod
    def _decode(cls, state: dict[str, Any]) -> Self:
        parameters = json.loads(state["parameters"])
        for name, value in state.get("objects", {}).items():
            if "kind" in value:
                parameters[name] = decode_estimator(value)
            else:
                parameters[name] = decode_object(value)
        estimator = cls(**parameters)
        if not state.get("unfitted"):
            estimator._restore(state)
        return estimator


def encode_estimator(estimator: SavedEstimator) -> dict[str, Any]:
    """Return plain values for an estimator that is saved within something else."""
    return {"kind": estimator._saved_as, **estimator._encode()}


def decode_estimator(state: dict[str, Any]) -> Any:
    """Undo `encode_estimator`."""
    return _CLASS_OF_KIND[state["kind"]]._decode(state)


def _plain(value: Any) -> Any:
    """Return NumPy's values for JSON, and None for a function or a random generator."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return list(value) if isinstance(value, range) else None


def read_saved(fname: PathLike, expected: type[SavedEstimator] | None = None) -> Any:
    """Read an estimator, of the ``expected`` class or of any that has been imported."""
    state = read_state(
        fname, expected._saved_as if expected else None, ESTIMATOR_FORMAT
    )
    if state["kind"] not in _CLASS_OF_KIND:
        raise ValueError(
            f"{fname} holds {state['kind']}, not an estimator. Try read_detections, "
            "read_scan or read_classifier."
        )
    return decode_estimator(state)
