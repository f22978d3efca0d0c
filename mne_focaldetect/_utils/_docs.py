"""The text of parameters that many docstrings share."""

import re
import textwrap
from typing import TypeVar

T = TypeVar("T")

_SHARED = {
    "axes": """axes : matplotlib.axes.Axes | None
    The axes. None makes a figure.""",
    "n_jobs": """n_jobs : int | None
    The number of threads; -1 is one for each core.""",
    "overwrite": """overwrite : bool
    Whether an existing file may be replaced.""",
    "picks": """picks : str | array-like | slice | None
    The channels to choose from. Only scalp EEG that is not marked bad is used.""",
    "show": """show : bool
    Whether to show the figure.""",
    "verbose": """verbose : bool | str | int | None
    The level of MNE's logger during the work.""",
}
_SEVERAL_AXES = """axes : list of matplotlib.axes.Axes | None
    The {} axes to draw on. None makes a figure."""
_PLACEHOLDER = re.compile(r"^( *)%\((\w+)\)s$", re.MULTILINE)


def _expand(match: re.Match[str]) -> str:
    indent, name = match.groups()
    if name.startswith("axes_"):
        return textwrap.indent(_SEVERAL_AXES.format(name.removeprefix("axes_")), indent)
    return textwrap.indent(_SHARED[name], indent)


def fill_doc(documented: T) -> T:
    """Replace lines such as ``%(verbose)s``, or ``%(axes_three)s``, in a docstring."""
    if documented.__doc__:  # which python -OO removes
        documented.__doc__ = _PLACEHOLDER.sub(_expand, documented.__doc__)
    return documented
