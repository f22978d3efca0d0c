"""Sphinx's configuration."""

import re
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util.logging import getLogger

import mne_focaldetect

project = "mne-focaldetect"
author = "The mne-focaldetect developers"
copyright = author
release = mne_focaldetect.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx-mathjax-offline",  # copies MathJax and its fonts into the manual
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
    "sphinxarg.ext",
    "sphinxcontrib.bibtex",
]
bibtex_bibfiles = ["references.bib"]
bibtex_default_style = "plain"
bibtex_reference_style = "author_year"
templates_path = ["_templates"]
exclude_patterns = ["_build", "_templates"]
default_role = "py:obj"
html_theme = "furo"
myst_enable_extensions = ["deflist", "dollarmath"]
myst_heading_anchors = 2
numpydoc_show_class_members = False
autodoc_typehints = "none"
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseEstimator, TransformerMixin, ClassifierMixin",
    "exclude-members": "get_metadata_routing, set_output, set_fit_request, set_score_request",
}
sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "tutorials",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "abort_on_example_error": True,
    "capture_repr": (),
    "download_all_examples": False,
    "write_computation_times": False,
}

# What a browser fetches without being asked, as opposed to a link that a reader may follow
_REMOTE = re.compile(
    r"""(?:<\w[^<>]*\ssrc=|<link\s[^<>]*href=|url\(|@import\s)\s*["']?"""
    r"""((?:https?:)?//[^\s"')>]+)"""
)


def remote_resources(text: str) -> list[str]:
    """Return the addresses that a page or a stylesheet loads from another computer."""
    return _REMOTE.findall(text)


def _check_offline(app: Sphinx, error: Exception | None) -> None:
    """Fail a strict build that needs the internet, which clinics' computers often lack."""
    if error or app.builder.name != "html":
        return
    out = Path(app.outdir)
    pages = [out / f"{name}.html" for name in sorted(app.env.found_docs)]
    for path in filter(Path.exists, [*pages, *out.rglob("*.css")]):
        for address in remote_resources(path.read_text("utf-8")):
            getLogger(__name__).warning(f"{path} needs the internet for {address}")


def setup(app: Sphinx) -> None:
    """Add the manual's own checks."""
    app.connect("build-finished", _check_offline)
