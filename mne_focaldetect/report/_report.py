"""The report's sections."""

import tempfile
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import mne
from markupsafe import Markup
from matplotlib.figure import Figure

from .. import __version__
from .._drawing import focus_color, focus_name
from .._utils import fork_map, release_memory
from ..detect._foci._plots import plot_brain, plot_focus, plot_mimic, plot_source
from ._page_data import page_data
from ._pages import image_source, read_asset, render

if TYPE_CHECKING:
    from ..study import Study

_MAX_BRAINS = 3  # foci that are also drawn on the cortex
_MAX_MIMICS = 8  # figures
_MAX_SEIZURES = 20  # figures
_MAX_RUNS = 4  # figures: the longest of each kind and region
_MAX_CLASSIC = 1  # the classic rule's seizures are mostly healthy rhythms
_MAX_ROWS = 200  # of a table
_TAG = "focaldetect"  # MNE's script fails on a section without one; report.css hides it
_LONG = 3600.0  # s; with more EEG, freeing each figure is worth its time

Embed = Callable[[Iterable[str]], str]  # from the pieces of an image or of the data
Drawings = dict[tuple[str, int], Callable[[], Figure]]


class ReportOptions(NamedTuple):
    """The image to draw on, the heading, and whether to open with the conference's page."""

    mri: Any = None
    trans: Any = None
    title: str = "EEG review"
    conference: bool = False


def write_report(path: Path, study: "Study", options: ReportOptions) -> None:
    """Write what `build_report` would, but keep the bulk out of MNE's many copies of the page."""
    marker, starts = uuid.uuid4().hex, [0]
    with tempfile.TemporaryFile() as spool:

        def set_aside(pieces: Iterable[str]) -> str:
            spool.writelines(piece.encode() for piece in pieces)
            starts.append(spool.tell())
            return f"{marker}{len(starts) - 2}{marker}"

        build_report(study, options, set_aside).save(path, open_browser=False)
        first, *rest = path.read_bytes().split(marker.encode())
        with path.open("wb") as file:
            file.write(first)
            for number, text in zip(map(int, rest[::2]), rest[1::2], strict=True):
                spool.seek(starts[number])
                file.writelines([spool.read(starts[number + 1] - starts[number]), text])


def _page_heading(study: "Study", title: str) -> str:
    """Return the style that names the recording at the top of every printed page."""
    days = study.recordings.start.dropna().dt.strftime("%Y-%m-%d")
    parts = [title]
    if study.label and len(days):  # a page without a name gives no date away
        parts.append("recorded " + " to ".join(dict.fromkeys([days.min(), days.max()])))
    text = ", ".join([*parts, f"report of {date.today()}"])
    escaped = "".join(
        c if c.isalnum() or c in " ,-_." else f"\\{ord(c):06x} " for c in text
    )
    return f'@page {{ @top-left {{ content: "{escaped}"; }} }}'


def _list_drawings(study: "Study", options: ReportOptions) -> Drawings:
    """Return what draws each figure, by its kind and its number."""
    drawings: Drawings = {}
    head = {"mri": options.mri, "trans": options.trans}
    unseen = {"axes": None, "show": None}
    for number, focus in enumerate(study.foci):
        drawings["focus", number] = partial(plot_focus, focus, number, **head, **unseen)
        if focus.focal and number < _MAX_BRAINS:
            if focus.region != "generalised":
                drawings["brain", number] = partial(plot_brain, focus, **head, **unseen)
            if options.conference:
                drawings["source", number] = partial(plot_source, focus, **head)
    if study.has_trends:
        drawings["trends", 0] = partial(study.plot_trends, show=None)
    if options.conference:
        drawings["stay", 0] = partial(study.plot, show=None)
    for number, mimic in enumerate(study.foci.mimics[:_MAX_MIMICS]):
        drawings["mimic", number] = partial(plot_mimic, mimic, **unseen)
    classic = study.seizures.parameters.get("method") == "classic"
    for number in range(len(study.seizures))[
        : _MAX_CLASSIC if classic else _MAX_SEIZURES
    ]:
        drawings["seizure", number] = partial(
            study.plot_seizure, number, **head, show=None
        )
    longest = (
        study.runs.sort_values("duration").groupby(["trial_type", "region"]).tail(1)
    )
    for number in longest.index[::-1][:_MAX_RUNS]:
        drawings["run", number] = partial(study.plot_run, number, show=None)
    return drawings


def build_report(
    study: "Study", options: ReportOptions, embed: Embed = "".join
) -> mne.Report:
    """Fill the sections. ``embed`` returns what stands in the page for something bulky."""
    title, conference = options.title, options.conference
    title = f"{title}: {study.label}" if study.label else title
    report = mne.Report(title=title, verbose="error")
    report.add_custom_css(read_asset("report.css") + _page_heading(study, title))
    is_long = study.discharges.usable_duration > _LONG
    several = len(study.recordings) > 1

    def add(heading: str, template: str, **values: Any) -> None:
        shared = {"several": several, "max_rows": _MAX_ROWS, "focus_color": focus_color}
        report.add_html(
            render(template, study=study, **shared, **values), heading, tags=_TAG
        )

    def draw(drawing: Callable[[], Figure]) -> str | None:
        if is_long:
            release_memory()
        with suppress(FileNotFoundError):  # the page says which are not drawn
            return image_source(drawing())
        return None

    drawings = _list_drawings(study, options)
    images: dict[str, dict[int, str]] = defaultdict(dict)
    drawn = fork_map(draw, list(drawings.values()))
    for (kind, number), image in zip(drawings, drawn, strict=True):
        if image:
            images[kind][number] = embed([image])

    if conference:
        add(
            "Summary",
            "conference.html",
            sources=images["source"],
            stay=images["stay"][0],
        )
    add("Events" if conference else "Findings", "findings.html", conference=conference)
    for number, focus in enumerate(study.foci):
        add(
            f"{focus_name(number, focus.focal)}: {focus.region}",
            "focus.html",
            focus=focus,
            number=number,
            figure=images["focus"][number],
            brain=images["brain"].get(number),
        )
    if study.foci.mimics:
        add("Not foci", "mimics.html", figures=list(images["mimic"].values()))
    add("Seizures", "seizures.html", figures=images["seizure"])
    if study.has_trends:
        add("Trends and sleep", "background.html", trends=images["trends"][0])
    if len(study.runs):
        runs = study.runs.loc[list(images["run"])].itertuples()
        add(
            "Runs",
            "runs.html",
            figures=[(run, images["run"][run.Index]) for run in runs],
        )
    add("Recordings and what was left out" if several else "Left out", "left_out.html")
    data = Markup(embed(page_data(study)))
    if is_long:
        release_memory()
    add("Parameters", "parameters.html", version=__version__, data=data)
    return report
