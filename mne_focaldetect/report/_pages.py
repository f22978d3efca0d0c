"""The templates, and the ways in which they write numbers. They escape all text."""

import base64
import io
import re
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from .._utils import count, describe_rate, list_lobes

if TYPE_CHECKING:
    from ..study import Study

# An offline page has no files to import from, so its modules are joined into one.
_LINKING = re.compile(r"^import .*\n|^export ", re.MULTILINE)
_FOLDER = Path(__file__).with_name("templates")


def _clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds + 1e-6), 60)  # down, as the scripts do
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _day_and_time(moment: pd.Timestamp, study: "Study") -> str:
    if pd.isna(moment):
        return "no date"
    day = (moment.date() - study.recordings.start.min().date()).days + 1
    return f"day {day}, {moment:%H:%M:%S}"


def _when(event: Any, study: "Study") -> str:
    """Give a row of a study's events its one time: on the clock, or within its recording."""
    if len(study.recordings) == 1:
        return _clock(event.onset)
    if pd.isna(event.datetime):
        return f"{event.recording} at {_clock(event.onset)}"
    return _day_and_time(event.datetime, study)


def _by_text(warnings: dict[str, list[str]]) -> list[tuple[str, list[str]]]:
    """Return each warning once, with the recordings that gave it."""
    names: dict[str, list[str]] = {}
    for name, texts in warnings.items():
        for text in texts:
            names.setdefault(text, []).append(name)
    # Channels that were left out are many on a ward, and must not crowd the others out.
    return sorted(names.items(), key=lambda pair: pair[0].startswith("Left out"))


def _inline_module(name: str) -> Markup:
    """Return a script in ASCII. One wider letter would double the memory of the EEG beside it."""
    script = _LINKING.sub("", read_asset(name))
    return Markup(re.sub(r"[^\0-\x7f]", lambda one: f"\\u{{{ord(one[0]):x}}}", script))


@cache
def _environment(folder: Path) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([folder, _FOLDER]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        clock=_clock,
        count=count,
        lobes=list_lobes,
        millimetres=lambda metres: [round(1e3 * x) for x in metres],
        rate=describe_rate,
        when=_when,
        day_and_time=_day_and_time,
        by_text=_by_text,
    )
    environment.globals["asset"] = lambda name: Markup(read_asset(name, folder))
    environment.globals["module"] = _inline_module
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def read_asset(name: str, folder: Path = _FOLDER) -> str:
    """Return one of the scripts or style sheets, which pages hold inline."""
    own = folder / name
    return (own if own.exists() else _FOLDER / name).read_text("utf-8")


def render(template: str, folder: Path = _FOLDER, /, **values: Any) -> str:
    """Fill a template, of ours or of another ``folder``."""
    return _environment(folder).get_template(template).render(values)


def as_png(figure: Figure) -> bytes:
    """Return a figure's image."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100, pil_kwargs={"compress_level": 3})
    return buffer.getvalue()


def image_source(figure: Figure) -> str:
    """Return a figure as the ``src`` of an image that needs no file."""
    return f"data:image/png;base64,{base64.b64encode(as_png(figure)).decode()}"
