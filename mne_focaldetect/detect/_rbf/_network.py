"""A network of a few Gaussian units."""

from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets, type_of_target
from sklearn.utils.validation import check_is_fitted, validate_data

from ..._utils import Array, Interval, SavedEstimator, check_parameters


class RBFNetwork(ClassifierMixin, SavedEstimator):
    r"""A binary classifier with Gaussian units and a linear output.

    Its output is :math:`b + \sum_k w_k \exp(-\|x - c_k\|^2 / 2 s^2)` for standardised
    features :math:`x`. The centres come from k-means within each class, and the weights
    from least squares on the targets ±1.

    Parameters
    ----------
    n_units : int
        The number of units. They are shared between the classes, and the second class gets
        any odd one.
    random_state : int | numpy.random.RandomState | None
        The seed of k-means.

    Attributes
    ----------
    centers_ : array, shape (n_units, n_features)
        The units' centres, standardised by ``mean_`` and ``scale_``.
    width_ : float
        Their width :math:`s`.
    coef_ : array, shape (n_units + 1,)
        Their weights, and last the bias.
    crossover_ : float
        The output at which sensitivity equals specificity on the training data.
    classes_ : array, shape (2,)
        The labels; a positive output stands for the second.
    """

    _saved_as: ClassVar[str] = "a radial-basis network"
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        "n_units": [Interval(Integral, 2, None, closed="left")],
    }

    def __init__(self, n_units: int = 5, *, random_state: Any = None) -> None:
        self.n_units = n_units
        self.random_state = random_state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def fit(self, X: Any, y: Any) -> Self:
        """Place the units, and fit their weights.

        Parameters
        ----------
        X : array, shape (n_samples, n_features)
            The features.
        y : array, shape (n_samples,)
            The class of each sample. There must be two classes.

        Returns
        -------
        self
            The fitted network.
        """
        from sklearn.cluster import KMeans  # both are slow to import
        from sklearn.metrics import roc_curve

        check_parameters(self)
        X, y = validate_data(self, X, y, dtype=float)
        check_classification_targets(y)
        if (kind := type_of_target(y)) != "binary":
            raise ValueError(f"Only binary classification is supported. y is {kind}.")
        self.classes_, second = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("y has 1 class. Give examples of both.")
        self.mean_, self.scale_ = X.mean(0), np.where(X.std(0) > 0, X.std(0), 1)
        scaled, centers = (X - self.mean_) / self.scale_, []
        for label, wanted in enumerate([self.n_units // 2, -(-self.n_units // 2)]):
            own = scaled[second == label]
            n_clusters = min(wanted, len(np.unique(own, axis=0)))
            means = KMeans(n_clusters, n_init=3, random_state=self.random_state).fit(
                own
            )
            centers.append(means.cluster_centers_)
        self.centers_ = np.vstack(centers)
        self.width_ = float(cdist(self.centers_, self.centers_).mean()) or 1.0
        units = self._units(X)
        ridge = 1e-4 * len(X) * np.eye(units.shape[1])
        self.coef_ = np.linalg.solve(
            units.T @ units + ridge, units.T @ (2 * second - 1)
        )
        false, true, outputs = roc_curve(
            second, units @ self.coef_, drop_intermediate=False
        )
        self.crossover_ = float(outputs[1:][np.abs(true + false - 1)[1:].argmin()])
        return self

    def _units(self, X: Array) -> Array:
        squares = cdist((X - self.mean_) / self.scale_, self.centers_, "sqeuclidean")
        return np.column_stack(
            [np.exp(-0.5 * squares / self.width_**2), np.ones(len(X))]
        )

    def decision_function(self, X: Any) -> Array:
        """Return the network's output.

        Parameters
        ----------
        X : array, shape (n_samples, n_features)
            The features.

        Returns
        -------
        array, shape (n_samples,)
            Near 1 for the second class, and near -1 for the first.
        """
        check_is_fitted(self)
        return (
            self._units(validate_data(self, X, dtype=float, reset=False)) @ self.coef_
        )

    def predict(self, X: Any) -> Array:
        """Return the class that the output's sign stands for.

        Parameters
        ----------
        X : array, shape (n_samples, n_features)
            The features.

        Returns
        -------
        array, shape (n_samples,)
            Labels from ``classes_``.
        """
        positive = self.decision_function(X) > 0
        return self.classes_[positive.astype(int)]

    def _state(self) -> dict[str, Any]:
        fitted = {
            name: value for name, value in vars(self).items() if name.endswith("_")
        }
        for name in {"classes_", "feature_names_in_"} & fitted.keys():  # may be text
            fitted[name] = fitted[name].tolist()
        return {"fitted": fitted}

    def _restore(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state["fitted"])
        self.classes_ = np.array(state["fitted"]["classes_"])
        if names := state["fitted"].get("feature_names_in_"):
            self.feature_names_in_ = np.array(names, object)
