"""The neural localiser."""

from copy import deepcopy
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, Self

import mne
import numpy as np
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from ..._utils import (
    COUNT,
    Array,
    Interval,
    PathLike,
    StrOptions,
    Verbose,
    fill_doc,
    list_names,
    read_saved,
)
from ...head import Scalp
from ...recording import Layout, Reference, label_channels, layout_on
from .._core import BaseLocalizer, Fits
from ._map_network import Examples, MapNetwork, random_maps

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_N_CHECKED = 2000  # dipoles behind each point of the learning curve
_TEST_SEED = 0  # fixed, so that networks are tested on the same dipoles
_TRAINING = ("hidden_layer_sizes", "activation", "n_examples", "noise", "displacement")


@fill_doc
class NNDipoleFitter(BaseLocalizer):
    """Locate one dipole with a neural network that is trained for your montage and head.

    `fit` trains a multilayer perceptron on the voltage maps of random dipoles, which takes
    about half a minute. The network gives the position, and the moment and the residual
    follow from the lead field. The polarity of a map makes no difference.

    Parameters
    ----------
    head_model : "template" | mne.bem.ConductorModel | mne.Forward | None
        The head model. None is a sphere fitted to the electrodes. In a sphere, the lowest
        quarter of the brain's height is left out of the training, since no electrodes cover
        it.
    hidden_layer_sizes : tuple of int
        The units in each hidden layer. The published network has ``(45, 45)``.
    activation : "tanh" | "relu"
        The activation function of those units.
    n_examples : int
        The number of simulated maps to train on.
    noise : float
        The strongest white noise in the training, as its RMS divided by the map's. Half of
        the examples have no noise, and the others have from 0 to this much.
    displacement : float
        The largest mean displacement of the electrodes along the scalp (m). It varies between
        the examples as ``noise`` does.
    start_from : NNDipoleFitter | path-like | None
        A fitted or saved network for the same electrodes, from whose weights the training
        starts. Use it to go from a sphere to a realistic head model.
    refine : bool
        Whether to refine the network's answer with the iterative fit. A map that lacks
        channels is always refined.
    %(picks)s
    info : mne.Info | None
        The channels, if `fit` gets an array.
    random_state : int | numpy.random.RandomState | None
        The seed of the weights and the examples.
    n_jobs : int | None
        The number of threads for ``refine``; -1 is one for each core.
    verbose : bool | str | int | None
        The level of MNE's logger, which shows the training's progress at ``"info"``.

    Attributes
    ----------
    ch_names_ : list of str
        The channels in use.
    learning_curve_ : array, shape (n_points, 2)
        The number of examples seen so far, and the mean error (m) at that point on 2,000
        noise-free test maps. A file from version 0.1 has only the last row.
    test_error_ : float
        The last of those errors (m).

    See Also
    --------
    DipoleFitter : The iterative fit.
    read_estimator : Opens a saved network.

    Notes
    -----
    As a detector's ``localizer``, a fitted network is used as it is, and gives an error for
    a montage that does not match. A network that is not fitted is trained for each montage.

    References
    ----------
    The method is that of :footcite:t:`vanhoey2000network`.

    .. footbibliography::

    Examples
    --------
    >>> import mne_focaldetect as fd
    >>> head, cap = fd.make_reference_head(), fd.make_reference_cap()
    >>> network = fd.NNDipoleFitter(head, n_examples=200_000, verbose=False).fit(cap)
    >>> network.test_error_ < 0.01  # m, after a brief training
    True
    """

    _saved_as: ClassVar[str] = "a localiser"
    _not_saved = ("head_model", "start_from")
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **BaseLocalizer._parameter_constraints,
        "hidden_layer_sizes": ["array-like", COUNT],
        "activation": [StrOptions({"tanh", "relu"})],
        "n_examples": [COUNT],
        "noise": [Interval(Real, 0, 2, closed="both")],
        "displacement": [Interval(Real, 0, 0.05, closed="both")],
        "refine": ["boolean"],
    }

    def __init__(
        self,
        head_model: Any = None,
        *,
        hidden_layer_sizes: Any = (128, 128),
        activation: str = "tanh",
        n_examples: int = 10_000_000,
        noise: float = 0.2,
        displacement: float = 0.0,
        start_from: "NNDipoleFitter | PathLike | None" = None,
        refine: bool = False,
        picks: Any = None,
        info: mne.Info | None = None,
        random_state: Any = None,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.head_model = head_model
        self.hidden_layer_sizes = hidden_layer_sizes
        self.activation = activation
        self.n_examples = n_examples
        self.noise = noise
        self.displacement = displacement
        self.start_from = start_from
        self.refine = refine
        self.picks = picks
        self.info = info
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def __sklearn_clone__(self) -> Self:
        clone = super().__sklearn_clone__()
        clone.start_from = self.start_from  # a clone of it would have no weights
        return clone

    def _training(self) -> dict[str, Any]:
        """Return the parameters that shape the network, as plain values."""
        plain = {name: np.array(getattr(self, name)).tolist() for name in _TRAINING}
        return plain | {
            "hidden_layer_sizes": tuple(np.ravel(self.hidden_layer_sizes).tolist())
        }

    def _learn(self) -> None:
        hidden = self._training()["hidden_layer_sizes"]
        if not all(isinstance(n, int) and 0 < n <= 4096 for n in hidden):
            raise ValueError(
                f"hidden_layer_sizes is {hidden}. Give whole numbers from 1 to 4096."
            )
        rng = np.random.default_rng(
            check_random_state(self.random_state).randint(2**31)
        )
        basis = self._layout.reference().basis
        examples = Examples(self._lead_field, self._layout.pos, basis, rng)
        if self.start_from is None:
            network = MapNetwork.untrained(examples, hidden, self.activation, rng)
        else:
            network = self._starting_network()
        draw = partial(examples.draw, self.noise, self.displacement)
        check = random_maps(self._lead_field, _N_CHECKED, _TEST_SEED)
        tuning = self.start_from is not None
        self.learning_curve_ = network.train(draw, self.n_examples, tuning, check)
        self.test_error_ = float(self.learning_curve_[-1, 1])
        self._network, self._trained_with = network, self._training()

    def _starting_network(self) -> MapNetwork:
        other: Any = self.start_from
        if not isinstance(other, NNDipoleFitter):
            other = read_saved(other, NNDipoleFitter)
        check_is_fitted(other)
        if different := set(other._layout.electrodes) ^ set(self._layout.electrodes):
            raise ValueError(
                f"start_from has other electrodes ({list_names(sorted(different))}). "
                "Start from a network for the same montage."
            )
        for name in ("hidden_layer_sizes", "activation"):
            if (value := other._trained_with[name]) != self._training()[name]:
                raise ValueError(
                    f"start_from has {name}={value!r}. Give this network the same "
                    "value."
                )
        return deepcopy(other._network)

    def _adapted(self, info: mne.Info, **detector: Any) -> tuple[Self, Layout]:
        if getattr(self, "_trained_with", None) != self._training():
            return super()._adapted(info, **detector)
        layout = layout_on(self._layout, info, detector["picks"])
        present = {label.electrode for label in label_channels(info.ch_names).values()}
        unused = np.array(layout.electrodes)[~layout.incidence.any(0)].tolist()
        if missing := set(unused) - present:
            raise ValueError(
                "The network was trained for another cap: the recording lacks "
                f"{list_names(sorted(missing))}. Train one for these electrodes."
            )
        self._check_cap(info)
        return self, layout

    def _fit_maps(self, maps: Array, reference: Reference) -> Fits:
        scanner, whole = self._scanners[reference], self._layout.reference().basis
        complete = np.isclose(((whole @ reference.basis.T) ** 2).sum(), len(whole))
        given = maps if complete else self._network.completed(maps, reference.basis)
        start = self._network(given)
        n_steps = None if self.refine or not complete else 0
        return scanner.fit(maps, start, self.n_jobs, n_steps)

    def test_errors(self, n_dipoles: int = 10_000) -> "pd.DataFrame":
        """Locate random dipoles that the training never saw, with the network alone.

        The dipoles fill the zone that the network was trained on, out to the brain's edge.
        Their maps have no noise and come from its own head model, so real errors will be
        larger. `study_accuracy` adds noise.

        Parameters
        ----------
        n_dipoles : int
            The number of dipoles.

        Returns
        -------
        pandas.DataFrame
            Each dipole's ``x``, ``y`` and ``z`` in the head frame, and its ``error`` (m).
        """
        import pandas as pd

        check_is_fitted(self)
        if n_dipoles < 1:
            raise ValueError(f"n_dipoles is {n_dipoles}. Give 1 or more.")
        maps, pos = random_maps(self._lead_field, n_dipoles, _TEST_SEED)
        table = pd.DataFrame(pos, columns=list("xyz"))
        return table.assign(error=self._network.errors(maps, pos))

    @fill_doc
    def plot_learning_curve(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the test error against the examples seen.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | None
            The axes, which may hold other curves. None makes a figure.
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_learning_curve

        check_is_fitted(self)
        return plot_learning_curve(self.learning_curve_, axes, show)

    @fill_doc
    def plot_error(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Map the mean of `test_errors` in three slabs through the head's centre.

        Parameters
        ----------
        %(axes_three)s
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import N_MAPPED, plot_error

        table = self.test_errors(N_MAPPED).to_numpy()
        points = Scalp.fitted(self._layout.pos).relative(table[:, :3])
        return plot_error(points, table[:, 3], axes, show)

    def _saved_parameters(self) -> dict[str, Any]:
        return super()._saved_parameters() | self._trained_with

    def _state(self) -> dict[str, Any]:
        learned = {"network": self._network.state(), "curve": self.learning_curve_}
        return super()._state() | learned

    def _restore(self, state: dict[str, Any]) -> None:
        super()._restore(state)
        self._trained_with = self._training()
        self.set_params(**self._trained_with)  # JSON has no tuples
        self._network = MapNetwork.restore(state["network"])
        if "curve" in state:
            self.learning_curve_ = state["curve"]
        else:
            error = self._network.errors(
                *random_maps(self._lead_field, _N_CHECKED, _TEST_SEED)
            )
            self.learning_curve_ = np.array([[self.n_examples, error.mean()]])
        self.test_error_ = float(self.learning_curve_[-1, 1])
