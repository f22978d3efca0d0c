"""What the classifiers of discharges and of seizures share: training's results, and files."""

from collections.abc import Collection
from typing import Any, ClassVar, Self
from zipfile import BadZipFile

import numpy as np
from scipy.special import expit

from ..._utils import Array, PathLike, fill_doc, read_state, write_state
from ._foreign import ForeignEstimator
from ._model import UserModel
from ._validation import Validation

_NETWORK_FORMAT = 1  # a network alone, which every release reads
_TRAINED_FORMAT = 2  # with a user's model or a validation

_CLASS_OF_KIND: dict[str, type["Classifier"]] = {}


class Classifier:
    """A network that came with the package, and perhaps what a user has trained on it."""

    kind: ClassVar[str]  # "discharge" or "seizure"
    threshold: ClassVar[float]  # the detector's default, at which `false_rate` holds
    _saved_as: ClassVar[str]  # the kind that its files carry

    provenance: dict[str, Any]
    model: UserModel | None
    validation: Validation | None

    def __init_subclass__(cls) -> None:
        _CLASS_OF_KIND.setdefault(cls._saved_as, cls)

    def _network_state(self) -> dict[str, Any]:
        """Return all but the model and the validation, as plain values."""
        raise NotImplementedError

    @classmethod
    def _from_state(cls, state: dict[str, Any], **trained: Any) -> Self:
        """Rebuild it from `_network_state`, with a ``model`` and a ``validation``."""
        raise NotImplementedError

    @property
    def format_version(self) -> int:
        """The version of the files that `save` writes."""
        return _TRAINED_FORMAT if self.model or self.validation else _NETWORK_FORMAT

    @property
    def false_rate(self) -> float:
        """The false detections a minute in its validation; NaN if it has had none.

        If the marks were incomplete, the true events that they must have left out are
        taken off.
        """
        if self.validation is None:
            return float("nan")
        hits, _, false = self.validation._at_default(self.validation.used).sum(0)
        unmarked = hits * (1 / self.validation.marked_share - 1)
        return float(max(false - unmarked, 0) / self.validation.minutes.sum())

    def probability(self, scores: Any) -> Array:
        """Turn the scores of detections into the probabilities that they are true.

        These hold for EEG like the training set, with events about as frequent.

        Parameters
        ----------
        scores : array
            The ``score`` of what a detector found with this classifier.

        Returns
        -------
        array
            From 0 to 1; NaN unless `train_classifier` made this classifier.
        """
        scores = np.asarray(scores, float)
        if self.validation is None:
            return np.full(scores.shape, np.nan)
        return expit(self.validation.slope * scores + self.validation.intercept)

    def state(self) -> dict[str, Any]:
        """Return the classifier as a result's file holds it.

        Returns
        -------
        dict
            Numbers, text and arrays.
        """
        state = self._network_state() | {"kind": self._saved_as}
        if self.model:
            state["model"] = self.model.state()
        if self.validation:
            state["validation"] = dict(vars(self.validation))
        return state

    @fill_doc
    def save(self, fname: PathLike, overwrite: bool = False) -> None:
        """Write the classifier to an HDF5 file, for `read_classifier`.

        Nothing is pickled. A scikit-learn model needs the extra ``skops``.

        Parameters
        ----------
        fname : path-like
            The file, by convention ending in ``.h5``.
        %(overwrite)s
        """
        self._check_savable()
        write_state(fname, self._saved_as, self.format_version, self.state(), overwrite)

    def _check_savable(self) -> None:
        if self.model and isinstance(self.model.learner, ForeignEstimator):
            self.model.learner.pack()


def decode_classifier(state: dict[str, Any]) -> Any:
    """Rebuild a classifier, and check it."""
    model, validation = state.get("model"), state.get("validation")
    return _CLASS_OF_KIND[state["kind"]]._from_state(
        state,
        model=model and UserModel.restore(model),
        validation=validation and Validation(**validation),
    )


def read_any_classifier(
    fname: PathLike, expected: str | None, trusted: Collection[str] = ()
) -> Any:
    """Read a classifier whose file says ``expected``, or of either kind for None."""
    state = read_state(fname, expected, _TRAINED_FORMAT)
    if state["kind"] not in _CLASS_OF_KIND:
        raise ValueError(f"{fname} holds {state['kind']}, not a classifier.")
    try:
        classifier = decode_classifier(state)
        if classifier.model and isinstance(classifier.model.learner, ForeignEstimator):
            classifier.model.learner.open(trusted)
    except ValueError as error:
        raise ValueError(f"Cannot use {fname}: {error}") from error
    except (KeyError, TypeError, AttributeError, IndexError, BadZipFile) as error:
        raise ValueError(f"{fname} is damaged ({error!r}). Copy it again.") from error
    return classifier
