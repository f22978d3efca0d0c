"""The iterative dipole fit."""

from numbers import Integral
from typing import Any, ClassVar

import mne

from .._typing import Array, Verbose
from ..head import HEAD_MODEL_TYPES
from ..recording import Layout, Reference
from ._base import BaseLocalizer
from ._scanner import Fits, Scanners


class DipoleFitter(BaseLocalizer):
    """Fit current dipoles."""

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        "head_model": HEAD_MODEL_TYPES,
        "info": [None, mne.Info],
        "n_jobs": [None, Integral],
    }

    def __init__(
        self,
        head_model: Any = None,
        *,
        picks: Any = None,
        info: mne.Info | None = None,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.head_model = head_model
        self.picks = picks
        self.info = info
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _learn(self, layout: Layout) -> None:
        super()._learn(layout)
        self._scanners = Scanners(self._lead_field)

    def _fit_maps(self, maps: Array, reference: Reference) -> Fits:
        return self._scanners[reference].fit(maps, n_jobs=self.n_jobs)
