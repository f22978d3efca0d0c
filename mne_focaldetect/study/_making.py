"""The ways to a study: from recordings, from a file, or from results that are at hand."""

from collections.abc import Iterable
from typing import Any

import mne
from mne.utils import use_log_level

from .._utils import PathLike, Verbose, fill_doc, read_state
from ..detect import Detections, Foci, Focus, SeizureDetector, check_detections
from ..report import ReportOptions, build_report
from ._analyser import Analyser
from ._record import Record
from ._saving import STUDY_FORMAT, STUDY_KIND
from ._study import Study


@fill_doc
def analyze(
    recordings: Any,
    *,
    label: str | None = None,
    detector: Any = None,
    seizure_detector: Any = None,
    marks: Any = None,
    sleep: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Study:
    """Find one patient's discharges and seizures in all their recordings, and pool them.

    The recordings may come in any order, touch, overlap or lie days apart, and may differ in
    their channels, references and rates. One that cannot be analysed gives a warning, and is
    listed in the study's ``failures``.

    Parameters
    ----------
    recordings : mne.io.Raw | path-like | list
        Recordings, files, or folders of them. A study keeps each Raw that it is given, so
        give the files of a long stay by their paths.
    label : str | None
        What to call the patient in the report.
    detector : FocalDetector | RBFSpikeDetector | None
        What finds the discharges. One that is fitted is used as it is. None is the default
        with the head of ``seizure_detector``, or else with the template, as on the command line.
    seizure_detector : SeizureDetector | None
        The same for the seizures.
    marks : mne.Annotations | path-like | list | dict | None
        Marked discharges or seizures, which are localised in place of a search for that kind.
        For several recordings, give a list with one or None for each, or a dict by name.
    sleep : "auto" | path-like | mne.Annotations | pandas.DataFrame | yasa.Hypnogram | None
        The hypnogram, which may also be a list of stages of 30 s; for several recordings, as
        for ``marks``. None takes the stages among each recording's annotations. ``"auto"``
        does too, and has YASA stage the recordings that have none, where it can be trusted.
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    Study
        The pooled events, the foci, the seizure types and the findings.

    Raises
    ------
    ValueError
        If the headers name different patients, or if no recording can be analysed.
    """
    study = Study(
        Analyser(detector, seizure_detector, n_jobs),
        None if label is None else str(label),
    )
    return study.add(recordings, marks=marks, sleep=sleep, verbose=verbose)


def read_study(fname: PathLike) -> Study:
    """Read what `Study.save` wrote. The recordings themselves are not needed.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    Study
        The study, to which more recordings can be added.
    """
    return Study._decode(read_state(fname, STUDY_KIND, STUDY_FORMAT))


def study_of(
    records: Iterable[Record],
    analyser: Analyser | None = None,
    label: str | None = None,
    earlier: Study | None = None,
    same_options: bool = True,
) -> Study:
    """Pool records, keeping the identifiers and the decisions of an ``earlier`` study.

    With the ``same_options``, its seams are not searched again.
    """
    study = earlier or Study(Analyser(None, None, None))
    study.label, study.failures = label, {}
    study._analyser = analyser or study._analyser
    study._seams = study._seams if same_options else {}
    study._include(records, [])
    return study


@fill_doc
def make_report(
    raw: mne.io.BaseRaw,
    found: Detections,
    *,
    foci: list[Focus] | None = None,
    seizures: Detections | None = None,
    mri: Any = None,
    trans: Any = None,
    title: str = "EEG review",
    verbose: Verbose = None,
) -> mne.Report:
    """Make one offline page on which to see what was found in a recording.

    It takes neither the patient's name, nor any date, nor the file's name or annotations
    from the recording. For several recordings, see `Study.report`.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    found : Detections
        Its discharges, or its seizures.
    foci : list of Focus | None
        The discharges' foci. None clusters them. What `Detections.cluster` returns also
        brings the groups that look like artefacts or normal EEG.
    seizures : Detections | None
        Its seizures. None runs `SeizureDetector` with its defaults.
    mri : path-like | nibabel image | None
        An image to draw the foci on, in place of the template's. An ``.mgz`` file is taken
        in FreeSurfer's surface RAS, and any other in its own RAS.
    trans : mne.transforms.Transform | path-like | None
        Between the head frame and that image. None is the one of the detector's Forward.
    title : str
        The page's heading.
    %(verbose)s

    Returns
    -------
    mne.Report
        The report, to which more can be added before its ``save``.
    """
    check_detections(found, "found")
    if seizures is not None:
        check_detections(seizures, "seizures")
    with use_log_level(verbose):
        if found.kind == "seizure":
            found, foci, seizures = found[:0], [], found
        found.check_recording(raw)
        if seizures is None:
            seizures = SeizureDetector(picks=found.channels).fit(raw).detect(raw)
        record = Record.of("", raw, {"discharge": found, "seizure": seizures})
        study = Study(Analyser(None, None, None))
        study._pool_records([record], search=False)
        if foci is None:
            study._regroup()
        else:
            study.foci = (
                foci
                if isinstance(foci, Foci)
                else Foci([foci] if isinstance(foci, Focus) else foci)
            )
        return build_report(study, ReportOptions(mri, trans, str(title)))
