"""Forking is tried in processes of its own, since pytest's has threads."""

import subprocess
import sys

import pandas as pd
import psutil
import pytest

from mne_focaldetect._utils import count_forks, forking

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux forks.")

SCRIPT = """
import os, signal, time, warnings
from mne_focaldetect._utils import allow_forking, fork_map, forking, gathered_warnings

def work(number):
    if number == 1:
        warnings.warn("of one", RuntimeWarning)
    elif number == -1:
        raise KeyError("of another")
    elif number == -2:
        os.kill(os.getpid(), signal.SIGKILL)
    return number, os.getpid()

allow_forking()
with forking(2):
    with gathered_warnings() as notes:
        numbers, pids = zip(*fork_map(work, range(5)))
    print(numbers, len(set(pids) - {os.getpid()}), notes)
    for items in ([0, -1, 2], [0, -2, 2]):
        try:
            list(fork_map(work, items))
        except Exception as error:
            print(type(error).__name__, error)
    endless = fork_map(lambda _: (os.getpid(), bytes(10**6)), range(10**6))
    print(next(endless)[0], next(endless)[0], flush=True)
    time.sleep(60)
"""


def test_results_warnings_errors_and_kills():
    command = [sys.executable, "-c", SCRIPT]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as parent:
        results, error, killed, pids = (parent.stdout.readline() for _ in range(4))
        workers = [psutil.Process(int(pid)) for pid in pids.split()]
        parent.kill()
        assert (
            parent.communicate(timeout=30)[0] == ""
        )  # which waits for the workers too
    assert results == "(0, 1, 2, 3, 4) 2 ['of one']\n"
    assert error == "KeyError 'of another'\n"
    assert killed.startswith("RuntimeError A process that did a part of the work")
    assert len(workers) == 2


def test_another_programs_process_is_never_forked():
    with forking(2):
        assert count_forks() == 1


def test_the_command_gives_the_same_on_two_cores(raw, tmp_path):
    raw.append([raw.copy() for _ in range(4)])
    raw.save(path := tmp_path / "a_raw.fif")
    tables, n_figures = [], []
    for n_jobs in "12":
        options = ["--out", out := tmp_path / n_jobs, "--n-jobs", n_jobs]
        command = [sys.executable, "-m", "mne_focaldetect", "detect", path, *options]
        subprocess.run(command, check=True, capture_output=True)
        tables.append(pd.read_csv(next(out.glob("*_events.tsv")), sep="\t"))
        n_figures.append(next(out.glob("*_report.html")).read_text().count("image/png"))
    assert len(tables[0]) > 30
    pd.testing.assert_frame_equal(*tables)
    assert n_figures[0] == n_figures[1] >= 3
