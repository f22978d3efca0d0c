"""The report's sections."""

import html
import tempfile
import uuid
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import mne
from markupsafe import Markup
from mne.utils import use_log_level

from .. import __version__
from .._drawing import focus_color
from .._utils import Verbose, fill_doc, release_memory
from ..detect import (
    Detections,
    Foci,
    Focus,
    SeizureDetector,
    check_detections,
    plot_seizure,
)
from ..detect._foci._plots import plot_brain, plot_focus, plot_mimic
from ._findings import Tally, gather_findings
from ._page_data import page_data
from ._pages import image_source, read_asset, render

_MAX_FOCI, _MAX_BRAINS, _MAX_ROWS = 8, 3, 200
_TAG = (
    "focaldetect"  # MNE's script fails on a section without one, so report.css hides it
)
_TITLE = "EEG review"
_MAX_SEIZURES = 20  # figures
_LONG = 3600.0  # s; with more EEG, freeing each figure is worth its time
_MAX_CLASSIC = 1  # the classic rule's are mostly healthy rhythms


@fill_doc
def make_report(
    raw: mne.io.BaseRaw,
    found: Detections,
    *,
    foci: list[Focus] | None = None,
    seizures: Detections | None = None,
    mri: Any = None,
    trans: Any = None,
    title: str = _TITLE,
    verbose: Verbose = None,
) -> mne.Report:
    """Make one offline page on which to see, accept and reject what was found.

    It takes neither the patient's name, nor any date, nor the file's name or annotations
    from the recording. `read_events` reads the choices that the page exports.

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
        foci = found.cluster(raw) if foci is None else foci
        foci = [foci] if isinstance(foci, Focus) else foci
        mimics = foci.mimics if isinstance(foci, Foci) else []
        if seizures is None:
            seizures = SeizureDetector(picks=found.channels).fit(raw).detect(raw)
        foci = Foci(foci, mimics)
        return _build(raw, found, foci, seizures, mri, trans, title, "".join)


def write_report(
    path: Path,
    raw: mne.io.BaseRaw,
    found: Detections,
    foci: Foci,
    seizures: Detections,
    mri: Any,
    reviewed: dict[str, Tally] | None = None,
) -> None:
    """Write what `make_report` would, but keep the bulk out of MNE's many copies of the page."""
    marker, starts = uuid.uuid4().hex, [0]
    with tempfile.TemporaryFile() as spool:

        def set_aside(pieces: Iterable[str]) -> str:
            spool.writelines(piece.encode() for piece in pieces)
            starts.append(spool.tell())
            return f"{marker}{len(starts) - 2}{marker}"

        report = _build(
            raw, found, foci, seizures, mri, None, _TITLE, set_aside, reviewed
        )
        report.save(path, open_browser=False)
        first, *rest = path.read_bytes().split(marker.encode())
        with path.open("wb") as file:
            file.write(first)
            for number, text in zip(map(int, rest[::2]), rest[1::2], strict=True):
                spool.seek(starts[number])
                file.writelines([spool.read(starts[number + 1] - starts[number]), text])


def _build(
    raw: mne.io.BaseRaw,
    found: Detections,
    foci: Foci,
    seizures: Detections,
    mri: Any,
    trans: Any,
    title: str,
    embed: Callable[[Iterable[str]], str],
    reviewed: dict[str, Tally] | None = None,
) -> mne.Report:
    """Fill the sections. ``reviewed`` has a reader's decisions for each kind of event.

    ``embed`` takes the pieces of an image or of the data, and returns what stands in the page.
    """
    findings = gather_findings(
        found, foci[:_MAX_FOCI], foci.mimics[:_MAX_FOCI], seizures
    )
    report = mne.Report(title=html.escape(str(title)), verbose="error")
    report.add_custom_css(read_asset("report.css"))

    def add(heading: str, template: str, **values: Any) -> None:
        page = render(template, **vars(findings), max_rows=_MAX_ROWS, **values)
        report.add_html(page, heading, tags=_TAG)

    def draw(plot: Callable[..., Any], *args: Any, **options: Any) -> str:
        if found.recording_duration > _LONG:
            release_memory()
        return embed([image_source(plot(*args, **options))])

    add("Findings", "findings.html", reviewed=reviewed)
    for number, focus in enumerate(findings.foci):
        add(
            f"Focus {number + 1}: {focus.region}",
            "focus.html",
            focus=focus,
            number=number,
            color=focus_color(number),
            figure=draw(plot_focus, focus, number, mri, trans, None, None),
            brain=number < _MAX_BRAINS
            and draw(plot_brain, focus, mri, trans, None, None),
        )
    if findings.mimics:
        figures = [draw(plot_mimic, mimic, None, None) for mimic in findings.mimics]
        add("Not foci", "mimics.html", figures=figures)
    classic = seizures.parameters.get("method") == "classic"
    figures = [
        draw(plot_seizure, raw, one, mri=mri, trans=trans, show=None)
        for one in seizures[: _MAX_CLASSIC if classic else _MAX_SEIZURES]
    ]
    add("Seizures", "seizures.html", figures=figures)
    add("Left out", "left_out.html")
    if found.recording_duration > _LONG:
        release_memory()
    add(
        "Parameters",
        "parameters.html",
        version=__version__,
        data=Markup(embed(page_data(raw, found, foci, seizures))),
    )
    return report
