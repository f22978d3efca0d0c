"""One reader for every estimator; importing this folder has made them all known."""

from typing import Any

from .._utils import PathLike, read_saved


def read_estimator(fname: PathLike) -> Any:
    """Read what an estimator's ``save`` wrote.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    estimator
        The fitted estimator, which gives the results that the saved one did.

    Notes
    -----
    `NNDipoleFitter` and `VarianceSourceSelector` keep the head that they were fitted in,
    but their ``head_model`` reads None: give it again before another ``fit``. A function
    or a random generator as a parameter reads None too. An ``info`` is saved anonymised.
    """
    return read_saved(fname)
