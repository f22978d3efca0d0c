"""Train a classifier in two passes over an archive: one to learn, and one to validate."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import mne
import numpy as np
from mne.utils import logger, use_log_level, warn
from scipy.special import expit, logit

from .._utils import (
    Array,
    Cache,
    Verbose,
    count,
    fill_doc,
    library_versions,
    one_blas_thread,
    progress,
)
from ..detect._core import CapModel
from ..detect._trained import (
    SHIPPED,
    TRAINED,
    ForeignEstimator,
    OwnNetworks,
    UserModel,
    check_estimator,
)
from ..head import make_lead_field
from ..recording import Recording, channels_key, make_layout
from ._archive import MarkedRecording, list_archive
from ._calibration import Sigmoid, best_probability, fit_sigmoid
from ._discharges import Discharges
from ._examples import NO_MARK, Collector, Examples
from ._kinds import Kind, Outcome
from ._models import fit_learner
from ._perceptrons import in_parts
from ._seizures import Seizures
from ._validating import deal_folds, name_groups, summarize

_INCOMPLETE = 0.7  # the share of the events marked, below which marks seem incomplete
_FEW_MARKS = 50  # under which a model of them is too poor to tell what is unmarked
_DOUBTFUL = 0.1  # the probability from which an unmarked row may be an unmarked event
_NEAR_THRESHOLD = 2.0  # below it, the shipped network's score says the same
_LEAST_PROBABILITY = 0.25  # at the default threshold, however poor the model
_MOST_LOST = 0.1  # the share of the marks that may have no row without a warning

Learner = OwnNetworks | ForeignEstimator | None


@dataclass(frozen=True, eq=False)
class _Trainer:
    """One call's archive and settings."""

    kind: Kind
    archive: list[MarkedRecording]
    folds: Array
    estimator: Any
    seed: int
    caps: Cache[CapModel]

    def _open_each(
        self, title: str
    ) -> Iterator[tuple[MarkedRecording, Recording, CapModel]]:
        for one in progress(self.archive, len(self.archive), title):
            raw = one.open()
            try:
                cap = self.caps.get(
                    channels_key(raw.info), partial(_make_cap, raw.info)
                )
                recording = Recording(raw, cap.layout)
            except ValueError as error:
                raise ValueError(f"{one.name}: {error}") from error
            yield one, recording, cap

    def gather(self) -> Examples:
        """Return a labelled sample of the archive."""
        kind = self.kind
        collector = Collector(len(kind.input_names), kind.threshold, self.seed)
        for number, (one, recording, cap) in enumerate(self._open_each("Reading")):
            collector.start_recording(number, len(one.events))
            kind.collect(one, recording, cap, collector)
            if not len(recording.usable):
                warn(f"{one.name} has no usable EEG. Check it with raw.plot().")
        examples = kind.label(collector.finish(kind.name))

        marks, first = np.unique(examples.mark, return_index=True)
        n_seen = examples.weight[first[marks != NO_MARK]].sum()
        n_marks = sum(len(one.events) for one in self.archive)
        if n_seen < (1 - _MOST_LOST) * n_marks:
            warn(
                f"{n_marks - round(n_seen)} of the {n_marks} marks cannot be used for "
                "training: their EEG is unusable, or nothing stands out there. Check "
                "their times, and tolerance."
            )
        return examples

    def fit(self, examples: Examples, left_out: int | None) -> Learner:
        """Fit to all but one fold."""
        taught, kind = self.folds[examples.recording] != left_out, self.kind
        return fit_learner(
            examples,
            taught,
            self.estimator,
            kind.input_names,
            kind.threshold,
            self.seed,
        )

    def fit_folds(self, examples: Examples) -> tuple[list[Learner], Array]:
        """Return a learner without each fold, and each row's output from the one without it."""
        n_folds = self.folds.max() + 1
        learners, outputs = [], np.full(len(examples.times), np.nan)
        for fold in progress(range(n_folds), n_folds, "Training"):
            learners.append(learner := self.fit(examples, fold))
            rows = self.folds[examples.recording] == fold
            if learner and rows.any():
                score = partial(
                    _log_odds, learner, self.kind.input_names, examples.features
                )
                outputs[rows] = in_parts(score, np.flatnonzero(rows))
        return learners, outputs

    def calibrate(
        self, examples: Examples, outputs: Array, share: float | None
    ) -> tuple[Sigmoid, float]:
        """Return the sigmoid of the held-out outputs, and the log-odds that should decide."""
        span = self.kind.span(self.archive, examples, outputs)
        rows, marked = self.kind.units(
            examples, np.nan_to_num(outputs, nan=-np.inf), span
        )
        known = np.isfinite(outputs[rows])
        rows, marked = rows[known], marked[known]
        if not marked.any():  # every mark lies in one fold
            return Sigmoid(1.0, 0.0, share or 1.0), 0.0
        weights = examples.weight[rows]
        sigmoid = fit_sigmoid(outputs[rows], marked, weights, share)
        best = best_probability(sigmoid.true_odds(outputs[rows]), weights)
        return sigmoid, float(logit(max(best, _LEAST_PROBABILITY)))

    def estimate_share(self, examples: Examples, outputs: Array) -> Sigmoid:
        """Return the outputs' sigmoid, with the share of the true events that are marked."""
        # What a reader rejected is no event that they have overlooked.
        outputs = np.where(examples.rejected, np.nan, outputs)
        sigmoid, _ = self.calibrate(examples, outputs, None)
        margins = examples.network_scores - self.kind.threshold
        marked = margins[examples.positive]
        if len(marked) >= _FEW_MARKS or np.median(marked) < 0:
            return sigmoid
        # So few marks cannot show that the shipped network's other detections are false.
        detections = np.where(examples.rejected, -np.inf, margins)
        rows, is_marked = self.kind.units(examples, detections, 0.0)
        share = is_marked[detections[rows] > 0].mean()
        return sigmoid._replace(share=min(sigmoid.share, float(share)))

    def learn(
        self, clean: bool | None
    ) -> tuple[list[Learner], dict[str, float], float]:
        """Return each fold's learner and then the whole's, their scale, and the share marked."""
        kind, examples, share = self.kind, self.gather(), 1.0
        learners, outputs = self.fit_folds(examples)
        taught, incomplete = examples, clean is False
        doubtful = examples.network_scores > kind.threshold - _NEAR_THRESHOLD
        if not clean and kind.estimates_share:
            sigmoid = self.estimate_share(examples, outputs)
            doubtful |= expit(sigmoid.true_odds(outputs)) > _DOUBTFUL
            if incomplete or sigmoid.share < _INCOMPLETE:
                share, incomplete = sigmoid.share, True
        if incomplete:
            if clean is None:
                warn(
                    f"Only about {share:.0%} of the events that look like the marked "
                    "ones are marked. The others are not used as negative examples, "
                    "but the validation counts them as false detections. Give "
                    "clean=False if the marks are incomplete, or clean=True if they "
                    "are complete."
                )
            taught = examples.without_negatives(doubtful)
            learners, outputs = self.fit_folds(taught)

        sigmoid, deciding = self.calibrate(examples, outputs, share)
        scale = {
            "offset": kind.even_odds - deciding,
            "slope": sigmoid.slope,
            "intercept": sigmoid.intercept,
            "ceiling": float(np.log(examples.weight[examples.positive].sum() + 1)),
            "span": kind.span(self.archive, examples, outputs),
        }
        return [*learners, self.fit(taught, None)], scale, share

    def judge(
        self, classifiers: list[Any]
    ) -> tuple[list[float], dict[str, list[Outcome]]]:
        """Analyse each recording with its fold's classifier, and with the shipped one."""
        minutes: list[float] = []
        outcomes: dict[str, list[Outcome]] = {TRAINED: [], SHIPPED: []}
        for fold, (one, recording, cap) in zip(
            self.folds, self._open_each("Validating"), strict=True
        ):
            pair = [classifiers[fold], self.kind.shipped]
            trained, shipped = self.kind.judge(one, recording, cap, pair)
            outcomes[TRAINED].append(trained)
            outcomes[SHIPPED].append(shipped)
            minutes.append(np.diff(recording.usable).sum() / 60)
        return minutes, outcomes


def _make_cap(info: mne.Info) -> CapModel:
    layout = make_layout(info)
    return CapModel(layout, make_lead_field(None, layout))


def _log_odds(
    learner: Any, names: tuple[str, ...], features: Array, rows: Array
) -> Array:
    return learner.log_odds(features[rows].astype(np.float32), names)


def _check_arguments(
    kind: str, estimator: Any, clean: Any, tolerance: float, n_folds: int
) -> None:
    if kind not in ("discharge", "seizure"):
        raise ValueError(f"kind is {kind!r}. Give 'discharge' or 'seizure'.")
    if estimator is not None:
        check_estimator(estimator)
    if clean not in (True, False, None):
        raise ValueError(f"clean is {clean!r}. Give True, False or None.")
    if not 0 < tolerance < np.inf:
        raise ValueError(f"tolerance is {tolerance}. Give a time above 0 s.")
    if n_folds < 2:
        raise ValueError(f"n_folds is {n_folds}. Give 2 or more.")


@fill_doc
def train_classifier(
    recordings: Any,
    marks: Any = None,
    *,
    kind: str = "discharge",
    estimator: Any = None,
    groups: Any = None,
    clean: bool | None = None,
    descriptions: str | Collection[str] | None = None,
    tolerance: float = 0.5,
    n_folds: int = 5,
    montage: Any = None,
    random_state: int = 0,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Any:
    """Train a classifier on your own marked recordings, and cross-validate it over patients.

    The recordings are read twice, a block at a time, and only a sample of bounded size is
    kept. The classifier's scores are scaled so that the detector's default threshold suits it.

    Parameters
    ----------
    recordings : mne.io.Raw | path-like | Study | list
        Recordings, folders of them, BIDS or SzCORE data sets, or reviewed studies.
    marks : list | None
        The marks of each recording: annotations, a file for `read_events`, an array of times,
        or an array of starts and ends (s). Marks that are described as ``rejected/...`` or as
        an artefact are negative examples. None looks for the marks as `evaluate` does, or
        takes a study's decisions.
    kind : "discharge" | "seizure"
        Whether the classifier is for `FocalDetector` or for `SeizureDetector`.
    estimator : scikit-learn classifier | None
        Any classifier or Pipeline. Clones of it are fitted to a DataFrame of the named
        features. None trains two small networks, which add to the shipped network's
        detections and remove those that your marks contradict. If they are not clearly
        better, the shipped network is kept alone.
    groups : list | str | None
        Each recording's patient, or a regular expression that finds the patient in a file's
        name. With None, each Raw and each study is one patient, and files are grouped as in
        `evaluate`.
    clean : bool | None
        Whether unmarked EEG is known to be free of events. With False, unmarked EEG that
        resembles an event is not used as a negative example. None assumes True, unless there
        are many unmarked discharges like the marked ones. Recordings without any marks are
        used only with True.
    descriptions : str | list of str | None
        The descriptions of the marks to train on. None selects those that name the ``kind``
        or, if none of the ``marks`` does, all of them.
    tolerance : float
        How far a mark may lie from its discharge (s), in training and in the validation.
    n_folds : int
        The number of folds in the cross-validation; at most one for each patient.
    montage : mne.channels.DigMontage | path-like | str | None
        As for `read_recording`, for the recordings that are given as paths.
    random_state : int
        The seed for sampling the examples and for the default networks. An ``estimator`` has
        its own seed.
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    DischargeClassifier | SeizureClassifier
        The classifier, to give to a detector as ``classifier``. Its ``validation`` is a
        `Validation`.

    Raises
    ------
    ValueError
        If there are no marks, if all the EEG is marked, or if a mark lies outside its
        recording.

    Warns
    -----
    RuntimeWarning
        If training made things worse, if the marks seem incomplete, or if they are all
        from one patient.
    """
    _check_arguments(kind, estimator, clean, tolerance, n_folds)
    rules: Kind = (
        Seizures(n_jobs) if kind == "seizure" else Discharges(tolerance, n_jobs)
    )
    with use_log_level(verbose), one_blas_thread():
        read = {"montage": montage, "allow_truncated": False}
        archive = list_archive(
            recordings, marks, groups, kind, descriptions, clean, read
        )
        n_patients = len({one.patient for one in archive})
        n_marks = sum(len(one.events) for one in archive)
        logger.info(
            f"Training on {count(n_marks, 'mark')} of {count(n_patients, 'patient')}."
        )
        archive, names = name_groups(archive)
        folds = deal_folds(archive, names, n_folds)
        trainer = _Trainer(rules, archive, folds, estimator, random_state, Cache(8))

        learners, scale, share = trainer.learn(clean)
        models = [
            one and UserModel(one, rules.input_names, **scale) for one in learners
        ]
        minutes, outcomes = trainer.judge(
            [replace(rules.shipped, model=one) for one in models]
        )
        by_patient = names == [one.patient for one in archive]
        validation = summarize(
            rules,
            names,
            by_patient,
            minutes,
            outcomes,
            share,
            estimator is None,
            clean is True,
        )
        logger.info(validation.describe())
        if validation.used == SHIPPED:
            logger.info(
                "The trained model is not clearly better, so the shipped one is kept."
            )

    provenance = {
        "patients": n_patients,
        "marks": n_marks,
        "minutes": float(sum(minutes)),
        "folds": int(folds.max() + 1),
        "tolerance": float(tolerance),
        "estimator": None if estimator is None else " ".join(repr(estimator).split()),
        "written_by": library_versions(),
        "started_from": rules.shipped.provenance,
    }
    model = models[-1] if validation.used == TRAINED else None
    return replace(
        rules.shipped, provenance=provenance, model=model, validation=validation
    )
