"""Benchmarks print their figures, and those that pass leave them in results/benchmarks/.

``python doc/validation.py`` takes them from there into the manual.
"""

import json
import os
import re
from pathlib import Path

import mne
import pytest

RESULTS = Path(__file__).parents[2] / "results" / "benchmarks"
os.environ.pop("LOKY_MAX_CPU_COUNT", None)  # unlike the tests, these use every core
_ROWS = pytest.StashKey[list]()


def pytest_collection_modifyitems(items):
    for item in items:  # real recordings have faulty channels, which is not the point
        if "benchmarks" in item.path.parts:
            item.add_marker(pytest.mark.filterwarnings("ignore::RuntimeWarning"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    result = yield  # which raises if the benchmark fails
    if rows := item.stash.get(_ROWS, None):
        RESULTS.mkdir(parents=True, exist_ok=True)
        name = re.sub(r"\W+", "_", rows[0]["benchmark"])
        (RESULTS / f"{name}.json").write_text(json.dumps(rows, indent=1))
    return result


@pytest.fixture(autouse=True)
def _quiet():
    with mne.use_log_level("error"):
        yield


@pytest.fixture
def report(request, capsys):
    """Return ``report(table, data, count, seen)``, which returns ``row(measure, value, unit)``.

    ``seen`` says whether the data's people were trained or tuned on.
    """
    rows = request.node.stash[_ROWS] = []
    benchmark = f"{request.node.path.name}::{request.node.name}"

    def about(table, data, count, seen="–"):
        def row(measure, value, unit=""):
            text = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
            rows.append(
                {
                    "table": table,
                    "measure": measure,
                    "value": text,
                    "unit": unit,
                    "data": data,
                    "count": count,
                    "seen": seen,
                    "benchmark": benchmark,
                }
            )
            with capsys.disabled():
                print(f"\n  {measure} ({data}, {count}): {text} {unit}", end="")

        return row

    return about
