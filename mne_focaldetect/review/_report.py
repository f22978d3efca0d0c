"""The report's sections."""

import base64
import html
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
from matplotlib.figure import Figure
from mne.utils import use_log_level

from .. import __version__
from .._utils._text import count
from .._utils._typing import Verbose
from ..detect import (
    SHORTEST_SEIZURE,
    Detections,
    Focus,
    SeizureDetector,
    check_detections,
)
from ..detect._core._plots import focus_color
from ..detect._foci._plots import plot_focus
from ._page_data import page_data

_HERE = Path(__file__).parent
_MAX_FOCI, _MAX_ROWS = 8, 200
_CAUTION = (
    "This is research software. Its findings are not a diagnosis, it has not been "
    "validated clinically, and finding nothing does not rule out epilepsy."
)


def _text(value: object) -> str:
    return html.escape(str(value))


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["".join(f"<th>{_text(cell)}</th>" for cell in header)]
    lines += ["".join(f"<td>{_text(cell)}</td>" for cell in row) for row in rows]
    return '<table class="fd-table"><tr>' + "</tr><tr>".join(lines) + "</tr></table>"


def _image(figure: Figure, description: str) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    source = base64.b64encode(buffer.getvalue()).decode()
    tag = f'<img class="fd-figure" alt="{_text(description)}"'
    return f'{tag} src="data:image/png;base64,{source}">'


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _rate(focus: Focus) -> str:
    return (
        f"{focus.rate:.1f} a minute"
        if focus.rate >= 0.1
        else f"{60 * focus.rate:.1f} an hour"
    )


def _verdict(
    found: Detections, foci: list[Focus], seizures: Detections
) -> tuple[str, str]:
    """Return the answer in a line, and what qualifies it."""
    span = f"{found.usable_duration / 60:.1f} min of usable EEG"
    ictal = f"{count(len(seizures), 'seizure') if len(seizures) else 'No seizure'} was found."
    ictal = ictal.replace("seizures was", "seizures were")
    if seizures.usable_duration < SHORTEST_SEIZURE:
        ictal = "The EEG is too short to show a seizure."
    if n_ictal := len(found) - len(found.outside(seizures)):
        ictal += f" The counts include {count(n_ictal, 'discharge')} within a seizure."
    if len(found) and not 1e-6 < np.median(np.abs(found.maps).max(1)) < 3e-3:
        ictal += (
            " The amplitudes are implausible, so the file's unit is probably wrong."
        )
    if "classic" in (found.parameters.get("method"), seizures.parameters.get("method")):
        ictal += " The classic rule was used, which also fires on healthy EEG."
    if not found.usable_duration:
        return "No usable EEG", "Nothing could be analysed."
    if not foci:
        loose = (
            f"{count(len(found), 'scattered detection')} in {span}."
            if len(found)
            else f"No discharge in {span}."
        )
        return "No focus of discharges", f"{loose} {ictal}"
    first = foci[0]
    what = (
        f"{first.region} focus"
        if first.focal
        else f"{first.region} discharges, not focal"
    )
    others = "; ".join(f"{f.region} ({len(f.detections)})" for f in foci[1:_MAX_FOCI])
    return (
        f"{what.capitalize()}: {count(len(first.detections), 'discharge')}, {_rate(first)}",
        f"In {span}. " + (f"Also: {others}. " if others else "") + ictal,
    )


def _focus_section(number: int, focus: Focus, mri: Any, trans: Any) -> str:
    text = f"{count(len(focus.detections), 'discharge')}, {_rate(focus)}. "
    if focus.key_dipoles is None:
        text += "One source does not explain their field, so no position is given."
    else:
        place = ", ".join(str(round(1e3 * x)) for x in focus.pos)
        sizes = " × ".join(
            f"{1e3 * x:.0f}" for x in np.linalg.norm(focus.confidence, axis=1)
        )
        text += (
            f"The large dot is the average's dipole at half-rise, at ({place}) mm in the head "
            f"frame, which explains {focus.key_dipoles.gof[1]:.0f}\xa0% of the map. The dashed "
            f"line is its confidence region (±{sizes} mm). Small dots are single discharges."
        )
    if focus._is_sparse:
        text += " So few discharges are weak evidence: look at each."
    figure = plot_focus(focus, number, mri, trans, None, None)
    return (
        f'<p class="fd-focus" style="border-color:{focus_color(number)}">{_text(text)}</p>'
        f"{_image(figure, focus.region)}<h6>Its clearest discharges</h6>"
        f'<div class="fd-best" data-focus="{number}"></div>'
    )


def _seizure_section(seizures: Detections, first: int) -> str:
    if not len(seizures):
        return "<p>No seizure was found.</p>"
    rows = (
        (
            _clock(s.onsets[0]),
            f"{s.durations[0]:.0f} s",
            f"{s.frequency[0]:.1f} Hz",
            s.regions[0],
            f"{s.score[0]:.1f}",
        )
        for s in seizures[:_MAX_ROWS]
    )
    onsets = "".join(
        f'<canvas class="fd-onset" data-event="{first + i}" width="1100" height="460"></canvas>'
        for i in range(min(len(seizures), 3))
    )
    return (
        _table(("Onset", "Duration", "Rhythm", "Source at onset", "Score"), rows)
        + onsets
    )


def _left_out_section(found: Detections) -> str:
    context = found._context
    gaps = np.concatenate([[0], context.usable.ravel(), [context.duration]]).reshape(
        -1, 2
    )
    rows = [(name, why) for name, why in found.left_out.items()]
    rows += [
        (
            f"{_clock(start)} to {_clock(stop)}",
            "marked bad, flat, or too few working electrodes",
        )
        for start, stop in gaps[np.diff(gaps)[:, 0] > 0.5][:_MAX_ROWS]
    ]
    names = _text(", ".join(found.electrodes))
    used = f"<p>{len(found.electrodes)} electrodes were used: {names}.</p>"
    return used + (
        _table(("Left out", "Why"), rows) if rows else "<p>Nothing was left out.</p>"
    )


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
        The discharges' foci. None clusters them.
    seizures : Detections | None
        Its seizures. None runs `SeizureDetector` with its defaults.
    mri : path-like | nibabel image | None
        An image to draw the foci on. An ``.mgz`` file is taken in FreeSurfer's surface
        RAS, and any other in its own RAS.
    trans : mne.transforms.Transform | path-like | None
        Between the head frame and that image. None is the one of the detector's Forward.
    title : str
        The page's heading.
    verbose : bool | str | int | None
        The level of MNE's logger during the call.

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
        found._context.check_recording(raw)
        foci = found.cluster(raw) if foci is None else foci
        foci = [foci] if isinstance(foci, Focus) else foci
        if seizures is None:
            detector = SeizureDetector(picks=found._context.setup.layout.channels)
            seizures = detector.fit(raw).detect(raw)
        report = mne.Report(title=_text(title), verbose="error")
        report.add_custom_css((_HERE / "review.css").read_text("utf-8"))
        answer, detail = map(_text, _verdict(found, foci, seizures))
        page = (_HERE / "review.html").read_text("utf-8")
        report.add_html(
            page.format(answer=answer, detail=detail, caution=_CAUTION), "Findings"
        )
        for number, focus in enumerate(foci[:_MAX_FOCI]):
            section = _focus_section(number, focus, mri, trans)
            report.add_html(section, f"Focus {number + 1}: {focus.region}")
        report.add_html(_seizure_section(seizures, len(found)), "Seizures")
        report.add_html(_left_out_section(found), "Left out")
        data = page_data(raw, found, foci, seizures)
        settings = [
            (p.pop("detector"), ", ".join(f"{k}={v}" for k, v in p.items()))
            for p in (found.parameters, seizures.parameters)
        ]
        report.add_html(
            f"{_table(('Detector', 'Parameters'), settings)}"
            f"<p>Made by mne-focaldetect {__version__}. {_CAUTION}</p>"
            f'<script type="application/json" id="fd-data">{data}</script>'
            f"<script>{(_HERE / 'review.js').read_text('utf-8')}</script>",
            "Parameters",
        )
    return report
