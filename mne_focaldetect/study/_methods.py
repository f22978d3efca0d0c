"""A study's methods, in a paragraph for a paper."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from .._utils import count
from ..detect import Detections
from ..head import SphereField
from ._record import ACCEPTED, REJECTED, Record

if TYPE_CHECKING:
    from ._study import Study

# Each citation as it stands in the text, with its reference
_REFERENCES = {
    "Dan et al. 2024": "Dan J, Pale U, Amirshahi A, et al. (2024). SzCORE: Seizure Community "
    "Open-Source Research Evaluation framework for the validation of "
    "electroencephalography-based automated seizure detection algorithms. Epilepsia.",
    "Desikan et al. 2006": "Desikan RS, Ségonne F, Fischl B, et al. (2006). An automated "
    "labeling system for subdividing the human cerebral cortex on MRI scans into gyral based "
    "regions of interest. NeuroImage 31, 968–980. doi:10.1016/j.neuroimage.2006.01.021",
    "Fonov et al. 2011": "Fonov VS, Evans AC, Botteron K, et al. (2011). Unbiased average "
    "age-appropriate atlases for pediatric studies. NeuroImage 54, 313–327. "
    "doi:10.1016/j.neuroimage.2010.07.033",
    "Gramfort et al. 2013": "Gramfort A, Luessi M, Larson E, et al. (2013). MEG and EEG data "
    "analysis with MNE-Python. Frontiers in Neuroscience 7, 267. doi:10.3389/fnins.2013.00267",
    "Ko et al. 1998": "Ko CW, Lin YD, Chung HW, Jan GJ (1998). An EEG spike detection "
    "algorithm using artificial neural network with multi-channel correlation.",
    "Vallat and Walker 2021": "Vallat R, Walker MP (2021). An open-source, high-performance "
    "tool for automated sleep staging. eLife 10, e70092. doi:10.7554/eLife.70092",
    "Van Hoey et al. 2000": "Van Hoey G, De Clercq J, Vanrumste B, et al. (2000). EEG dipole "
    "source localization using artificial neural networks. Physics in Medicine and Biology.",
    "Vanrumste et al.": "Vanrumste B, Jones RD, Bones PJ, Carroll GJ. Singular value "
    "decomposition and dipole modelling applied to observe background activity originating "
    "from same area as epileptiform events in the EEG of paediatric patients with focal "
    "epilepsy.",
}
_LIMITS = {
    "min_dominance": "a dominance above {:g}",
    "max_residual": "a residual energy below {:g}",
    "max_eccentricity": "an eccentricity below {:g}",
}
_ADAPTIVE = {
    "discharge": "as the peaks of matched filters in EEG that was whitened against its own "
    "background",
    "seizure": "as runs of seconds whose spectra were new against the minutes before",
}


def _join(parts: Iterable[str]) -> str:
    *first, last = dict.fromkeys(parts)
    return f"{', '.join(first)} and {last}" if first else last


def _range(values: Iterable[float]) -> str:
    low, *_, high = sorted(2 * list(values))
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _recordings(study: "Study") -> str:
    table = study.recordings
    versions = [record.versions for record in study._records]
    ours = _join(one["Version"] for one in versions)
    mne, numpy, scipy, sklearn = (
        _join(one["Libraries"][name] for one in versions)
        for name in ("mne", "numpy", "scipy", "scikit-learn")
    )
    return (
        f"Scalp EEG ({count(len(table), 'recording')}; {_range(table.electrodes)} electrodes, "
        f"{_range(table.sfreq)} Hz; {table.usable.sum() / 60:.1f} usable minutes) was analysed "
        f"with mne-focaldetect {ours}, on MNE-Python {mne} (Gramfort et al. 2013), NumPy "
        f"{numpy}, SciPy {scipy} and scikit-learn {sklearn}."
    )


def _band(found: Detections) -> str:
    band = found.analysis.band
    edges = [
        f"{side} {edge:g} Hz"
        for side, edge in (("high-pass", band.l_freq), ("low-pass", band.h_freq))
        if edge
    ]
    rate = [f"resampled to {band.sfreq:g} Hz"] if band.sfreq else []
    return ", ".join(["average reference", *edges, *rate])


def _scorer(found: Detections) -> str:
    classifier = found.analysis.classifier
    if classifier is None:
        return "the package's neural network"
    model, validation = classifier.model, classifier.validation
    if validation is None:
        return f"the user's own {model.name if model else 'network'}"
    about = classifier.provenance
    marks = f"{count(about['marks'], 'mark')} of {count(about['patients'], 'patient')}"
    if model is None:
        return f"the package's neural network, calibrated on {marks}"
    if about["estimator"]:
        return f"a scikit-learn {about['estimator']}, trained on {marks}"
    return f"the package's neural network, with further networks trained on {marks}"


def _limits(settings: dict[str, Any]) -> list[str]:
    return [
        text.format(settings[name])
        for name, text in _LIMITS.items()
        if settings.get(name) is not None
    ]


def _search(found: Detections, detector: Any) -> str:
    settings, events = found.parameters, f"{found.kind.capitalize()}s"
    start = f"{events} were detected ({_band(found)})"
    if settings.get("method") == "classic":
        used = vars(
            detector._make_method()
        )  # in which the published defaults are filled in
        return (
            f"{start} by singular value decomposition and dipole fitting (Vanrumste et al.), in "
            f"windows of {used['window']:g} s every {used['step']:g} s, with "
            f"{_join(_limits(used))}."
        )
    if settings.get("method") != "adaptive":
        return (
            f"{start} by a radial-basis network on each channel's half-waves (Ko et al. 1998), "
            f"with a threshold of {settings['threshold']:g}."
        )
    limits = _join([f"a score above {settings['threshold']:g}", *_limits(settings)])
    text = f"{start} {_ADAPTIVE[found.kind]}, scored by {_scorer(found)}, and kept with {limits}."
    if settings.get("adapt") and (n_templates := len(detector.templates_)):
        text += f" The detector was adapted to marks, with {count(n_templates, 'template')}."
    if validation := found.analysis.classifier and found.analysis.classifier.validation:
        text += f" {validation.describe()}"
        if found.kind == "seizure":
            text += " Seizures were counted by SzCORE's rules (Dan et al. 2024)."
    return text


def _detection(records: list[Record], kind: str, detector: Any) -> Iterator[str]:
    searched = [record for record in records if kind in record.searched]
    yield from dict.fromkeys(_search(one.events[kind], detector) for one in searched)
    if n_marked := len(records) - len(searched):
        where = f" in {count(n_marked, 'recording')}" if searched else ""
        yield f"{kind.capitalize()}s{where} were taken from marks, and not searched for."


def _sources(found: Detections) -> str:
    head, settings = found.analysis.cap.lead_field, found.parameters
    if isinstance(head, SphereField):
        sigmas = ", ".join(f"{sigma:.2g}" for sigma in head.sigmas)
        where = f"a spherical head of {len(head.sigmas)} shells (conductivities {sigmas} S/m)"
    elif settings.get("head_model") == "template":
        where = "a finite-difference model of the ICBM152 template (Fonov et al. 2011)"
    else:
        where = "a forward model that the user supplied"
    by_network = settings.get("localizer") == "NNDipoleFitter"
    how = ", by a neural network (Van Hoey et al. 2000)" if by_network else ""
    return f"A dipole was fitted to each event in {where}{how}."


def _states(study: "Study") -> Iterator[str]:
    automatic = study.hypnogram.automatic
    if automatic.any():
        others = "" if automatic.all() else ", where there was no hypnogram"
        yield f"Sleep was staged automatically with YASA (Vallat and Walker 2021){others}."
    if len(automatic):
        yield (
            "The spike-wave index was the share of each state's 1 s bins that held a discharge "
            "or, in trains of discharges, a match to their average."
        )


def _review(study: "Study") -> str:
    tally = study.events.decision.value_counts()
    if not study._is_reviewed:
        return "The detections were not reviewed."
    return (
        f"Of {count(tally.sum(), 'event')}, a reader accepted {tally.get(ACCEPTED, 0)} and "
        f"rejected {tally.get(REJECTED, 0)}, which were left out."
    )


def write_methods(study: "Study") -> str:
    """Do the work of `Study.methods`."""
    records, analyser = study._records, study._analyser
    sentences = [
        _recordings(study),
        *_detection(records, "discharge", analyser.detector),
        *_detection(records, "seizure", analyser.seizure_detector),
        *dict.fromkeys(_sources(record.events["discharge"]) for record in records),
        "Discharges outside seizures were grouped by their fields and waveforms. Each group "
        "that outnumbered the expected false detections, and resembled no artefact or normal "
        "pattern, was averaged and localised as a focus, and named from the Desikan-Killiany "
        "atlas (Desikan et al. 2006).",
        *_states(study),
        _review(study),
    ]
    paragraph = " ".join(sentences)
    cited = [text for key, text in _REFERENCES.items() if f"({key})" in paragraph]
    return "\n".join([paragraph, "", "References", *cited])
