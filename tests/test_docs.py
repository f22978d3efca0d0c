import doctest
import inspect
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from numpydoc.validate import validate

import mne_focaldetect as fd

README = Path(__file__).parents[1] / "README.md"
# Missing, unknown or misordered parameters, and missing docstrings or Returns
MUST = {"GL08", "PR01", "PR02", "PR03", "PR07", "RT01"}


def test_readme_code_runs(raw, tmp_path):
    raw.export(tmp_path / "patient.edf")
    code = "\n".join(
        re.findall(r"```python\n(.*?)```", README.read_text("utf-8"), re.DOTALL)
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, text=True
    )
    assert "<Focus | right temporal" in printed
    assert (tmp_path / "patient.html").exists()


@pytest.mark.parametrize("name", fd.__all__)
def test_public_names_are_documented(name):
    thing = getattr(fd, name)
    assert name in (README.parent / "doc" / "api.rst").read_text()
    paths = [name] if inspect.isfunction(thing) or hasattr(thing, "fit") else []
    for member, value in inspect.getmembers(thing, inspect.isroutine):
        if not member.startswith("_") and str(
            getattr(value, "__module__", "")
        ).startswith("mne_focaldetect"):
            paths += [] if member.endswith("_request") else [f"{name}.{member}"]
    for path in paths:
        assert [
            e for e in validate(f"mne_focaldetect.{path}")["errors"] if e[0] in MUST
        ] == [], path


MAIN_CLASSES = [
    *(
        name
        for name in fd.__all__
        if hasattr(getattr(fd, name), "fit") and name != "RBFNetwork"
    ),
    *("Detections", "Focus", "Scan", "Stream", "VoxelHead"),
]


@pytest.mark.parametrize("name", MAIN_CLASSES)
def test_the_example_in_a_docstring(name):
    example = doctest.DocTestParser().get_doctest(
        getattr(fd, name).__doc__, {}, name, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed


def test_the_validation_page_has_the_benchmarks_rows():
    script = runpy.run_path(str(README.parent / "doc" / "validation.py"))
    page, rows = script["PAGE"].read_text("utf-8"), script["read_rows"]()
    assert script["fill"](page, rows) == page
    for file, name in {tuple(re.split(r"::|\[", one)[:2]) for one in rows.benchmark}:
        assert (
            f"def {name}("
            in (README.parent / "tests" / "benchmarks" / file).read_text()
        )


def test_the_manuals_build_tells_what_needs_the_internet():
    """`make doc` applies this to every page and stylesheet, and fails on a find."""
    remote = runpy.run_path(str(README.parent / "doc" / "conf.py"))["remote_resources"]
    address = "https://example.org/a"
    for loads in (
        '<script defer="defer" src="{}"></script>',
        '<link rel="stylesheet" href="{}" />',
        "<img alt='' src='{}'>",
        "@font-face {{ src: url({}) }}",
        '@import "{}";',
    ):
        assert remote(loads.format(address)) == [address]
        assert remote(loads.format("_static/a")) == []
    assert remote(f'<a href="{address}">a link</a>') == []
