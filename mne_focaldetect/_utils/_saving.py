"""How a fitted estimator gets into a file, and out of it."""

import json
from pathlib import PurePath
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ._files import read_state, write_state
from ._typing import PathLike

ESTIMATOR_FORMAT = 1


class SavedEstimator(BaseEstimator):
    """An estimator whose parameters and fitted state are saved as plain values."""

    _saved_as: ClassVar[str]  # the kind that its files carry

    def _state(self) -> dict[str, Any]:
        """Return what `fit` learned."""
        raise NotImplementedError

    def _restore(self, state: dict[str, Any]) -> None:
        """Become the estimator whose `_state` this was."""
        raise NotImplementedError

    def _saved_parameters(self) -> dict[str, Any]:
        return self.get_params(deep=False)

    def save(self, fname: PathLike, overwrite: bool = False) -> None:
        """Write the fitted estimator to an HDF5 file, for `read_estimator`.

        Parameters
        ----------
        fname : path-like
            The file, by convention ending in ``.h5``.
        overwrite : bool
            Whether an existing file may be replaced.
        """
        check_is_fitted(self)
        parameters = {
            name: value
            for name, value in self._saved_parameters().items()
            if not isinstance(value, dict | PurePath)  # MNE's objects are dicts
        }
        state = {"parameters": json.dumps(parameters, default=_plain), **self._state()}
        write_state(fname, self._saved_as, ESTIMATOR_FORMAT, state, overwrite)

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> Self:
        estimator = cls(**json.loads(state["parameters"]))
        estimator._restore(state)
        return estimator

    @classmethod
    def _read(cls, fname: PathLike) -> Self:
        return cls._from_state(read_state(fname, cls._saved_as, ESTIMATOR_FORMAT))


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else None
