import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import mne_bids
import pandas as pd
import pytest
from distributed import Client, LocalCluster

from mne_focaldetect.commands import main


@pytest.fixture
def cohort(raw, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "eeg").mkdir()
    for i in range(4):
        raw.copy().crop(15 * i, 15 * i + 30, include_tmax=False).export(f"eeg/p{i}.edf")
    return tmp_path


def stamps(folder):
    return {file.name: file.stat().st_mtime_ns for file in folder.glob("p*")}


def names(folder):
    return sorted(file.name for file in folder.iterdir())


def tables(folder):
    return {file.name: file.read_text() for file in folder.glob("*events.tsv")}


def test_a_second_run_does_what_is_missing_and_notices_changes(cohort, capsys):
    command = ["detect", "eeg/p0.edf", "eeg/p1.edf"]
    assert main(command) == 0
    before = stamps(cohort / "results")
    (cohort / "results/p1_events.tsv").unlink()
    assert main(command) == 0
    assert "p0.edf: up to date" in capsys.readouterr().out
    assert {
        name for name, _ in stamps(cohort / "results").items() - before.items()
    } == {"p1_events.tsv"}

    assert main([*command, "--threshold", "3"]) == 1
    assert "options changed" in capsys.readouterr().err
    (cohort / "eeg/p0.edf").write_bytes((cohort / "eeg/p2.edf").read_bytes())
    assert main(command) == 1
    assert "input changed" in capsys.readouterr().err
    assert main([*command, "--update"]) == 0
    after = stamps(cohort / "results")
    assert after["p0_report.html"] > before["p0_report.html"]
    assert after["p1_report.html"] == before["p1_report.html"]
    sidecar = json.loads((cohort / "results/p0_events.json").read_text())
    assert {"mne", "numpy"} < set(sidecar["Provenance"]["Libraries"])

    assert main(["detect", "eeg/p3.edf"]) == 0
    assert list(pd.read_csv("results/summary.tsv", sep="\t").results) == [
        "p0",
        "p1",
        "p3",
    ]


def test_bids(raw, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    raw.info["bads"] = ["O1"]
    path = mne_bids.BIDSPath("01", task="rest", root=tmp_path / "study")
    mne_bids.write_raw_bids(
        raw, path, allow_preload=True, format="EDF", verbose="error"
    )
    out = tmp_path / "study/derivatives/focaldetect"
    assert main(["detect", "study", "--out", str(out)]) == 0
    sidecar = json.loads(
        (out / "sub-01/eeg/sub-01_task-rest_desc-focaldetect_events.json").read_text()
    )
    assert sidecar["ChannelsLeftOut"] == {"O1": "marked bad"}
    assert sidecar["Foci"][0]["Region"] == "right temporal"
    assert (
        json.loads((out / "dataset_description.json").read_text())["DatasetType"]
        == "derivative"
    )


@pytest.mark.filterwarnings("ignore")
def test_dask_with_a_worker_killed_equals_local_processes(cohort):
    assert main(["detect", "eeg", "--out", "local", "--n-jobs", "2"]) == 0
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    listen = {
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(**options, **listen) as cluster,
        Client(cluster) as client,
        ThreadPoolExecutor() as pool,
    ):
        pids = client.run(os.getpid)
        command = [
            "detect",
            "eeg",
            "--out",
            "dask",
            "--scheduler",
            cluster.scheduler_address,
        ]
        running = pool.submit(
            subprocess.call, [sys.executable, "-m", "mne_focaldetect", *command]
        )
        while not (
            busy := [worker for worker, tasks in client.processing().items() if tasks]
        ):
            assert not running.done()
            time.sleep(0.05)
        os.kill(pids[busy[0]], signal.SIGKILL)
        assert running.result(300) == 0
    assert len(tables(cohort / "dask")) == 4
    assert tables(cohort / "dask") == tables(cohort / "local")


KILLED_IN_MID_WRITE = """
import os, shutil, signal
from mne_focaldetect.commands import main

copy = shutil.copyfileobj
def half(source, target, *args):
    if os.path.exists("results/p0_events.tsv"):
        target.write(source.read(100))
        target.flush()
        os.kill(os.getpid(), signal.SIGKILL)
    copy(source, target, *args)
shutil.copyfileobj = half
main(["detect", "eeg/p0.edf"])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a hidden file may stay")
def test_killed_in_mid_write(cohort):
    environment = os.environ | {"TMPDIR": str(cohort)}
    assert (
        subprocess.call([sys.executable, "-c", KILLED_IN_MID_WRITE], env=environment)
        == -9
    )
    assert names(cohort / "results") == ["p0_events.json", "p0_events.tsv"]
    assert (
        main(["detect", "eeg/p0.edf"])
        == main(["detect", "eeg/p0.edf", "--out", "whole"])
        == 0
    )
    assert names(cohort / "results") == names(cohort / "whole")
    assert tables(cohort / "results") == tables(cohort / "whole")


def test_a_second_run_compiles_nothing(cohort):
    assert main(["detect", "eeg/p0.edf"]) == 0
    command = [
        sys.executable,
        "-m",
        "mne_focaldetect",
        "detect",
        "eeg/p0.edf",
        "--overwrite",
    ]
    log = subprocess.check_output(
        command, text=True, env=os.environ | {"NUMBA_DEBUG_CACHE": "1"}
    )
    assert "data loaded" in log
    assert "data saved" not in log
