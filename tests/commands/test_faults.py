"""Batches in which something goes wrong. Each recording keeps its results and a true row."""

import codecs
import io
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

import mne_focaldetect as fd
from mne_focaldetect.batch import Batch, Outcome, Settings, Source, find_analysed
from mne_focaldetect.batch._running import run_jobs
from mne_focaldetect.batch._summary import summarize_folder
from mne_focaldetect.commands import main
from mne_focaldetect.study import Analyser
from tests.clinic import SFREQ, counts, write_edf, write_nihon_kohden


@pytest.fixture
def write(raw, tmp_path, monkeypatch):
    """A function that writes 20 s of EEG. The reports, which are slow, are left blank."""
    monkeypatch.chdir(tmp_path)
    for module in ("_outputs", "_patients"):
        monkeypatch.setattr(
            f"mne_focaldetect.batch.{module}.write_report",
            lambda path, *_: path.write_text("<html>a report</html>"),
        )

    def write(name, start=0):
        (path := Path(name)).parent.mkdir(exist_ok=True)
        data = counts(raw)[:, start * SFREQ : (start + 20) * SFREQ]
        return write_edf(path, raw.ch_names, data)

    return write


def run(*arguments):
    return main(["detect", *map(str, arguments), "--head", "sphere"])


def summary():
    return pd.read_csv("results/summary.tsv", sep="\t", index_col="results")


def test_a_later_failure_takes_the_row(write, monkeypatch):
    path = write("a.edf")
    assert run(path) == 0
    assert run(path, "--threshold", 3) == 1  # a refusal, under which the results hold
    assert list(summary().status) == ["done"]
    with monkeypatch.context() as patch:
        patch.setattr(Analyser, "analyse", lambda *_: bytearray(2**62))
        assert run(path, "--overwrite") == 1
    assert "memory ran out" in summary().status["a"]
    assert run(path) == 0
    assert list(summary().status) == ["done"]
    path.write_bytes(path.read_bytes()[:99999])
    for options, cause in (([], "input changed"), (["--update"], "truncated")):
        assert run(path, *options) == 1
        assert cause in summary().status["a"]


def test_only_bad_files_get_their_rows(write):
    for name in ("a/eeg.edf", "b/eeg.edf"):
        write(name).write_bytes(b"")
        assert run(name) == 1
    assert list(summary().recording) == [str(Path(x, "eeg.edf")) for x in "ab"]
    assert summary().status.str.contains("is empty").all()


def test_runs_at_once_keep_every_row(tmp_path):
    def add(run):
        for number in range(5):
            source = Source(Path(f"{run}_{number}.edf"), f"{run}_{number}")
            summarize_folder(tmp_path, {source: Outcome("", error="it is bad")})

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(add, range(6)))
    assert len(pd.read_csv(tmp_path / "summary.tsv", sep="\t")) == 30
    assert [file.name for file in tmp_path.iterdir()] == ["summary.tsv"]


def test_files_of_one_name_in_separate_runs(write, monkeypatch, capsys):
    """The second run begins and ends while the first analyses, and the third comes later."""
    paths = [write(f"{name}/eeg.edf", 20 * i) for i, name in enumerate("abc")]
    analyse = Analyser.analyse

    def overtaken(*arguments):
        monkeypatch.setattr(Analyser, "analyse", analyse)
        assert run(paths[1]) == 0
        return analyse(*arguments)

    monkeypatch.setattr(Analyser, "analyse", overtaken)
    assert run(paths[0]) == run(paths[2], "--overwrite") == 0
    stems = ["a_eeg", "eeg", "c_eeg"]
    assert list(summary().recording[stems]) == list(map(str, paths))
    assert [find_analysed(path, Path("results")).stem for path in paths] == stems

    Path("b").rename("moved")
    capsys.readouterr()
    assert run(paths[0]) == run("moved/eeg.edf") == 0
    assert capsys.readouterr().out.count("up to date") == 2
    assert list(summary().status) == 3 * ["done"]


def test_damaged_results_are_made_again(write, capsys):
    assert run(path := write("a.edf")) == 0
    files = {file.name[2:]: file for file in Path("results").glob("a_*")}
    whole = {kind: file.read_bytes() for kind, file in files.items()}
    for share in (0, 0.7):
        for kind in files.keys() - {"events.json"}:
            files[kind].write_bytes(whole[kind][: int(share * len(whole[kind]))])
        assert run(path) == 0
        for kind, file in files.items():
            assert file.stat().st_size == len(whole[kind])
    assert len(fd.read_detections(files["detections.h5"]))

    # Rows that a user may have deleted, and a sidecar that no longer says what was run
    header = whole["events.tsv"].splitlines(keepends=True)[0]
    for kind, content in (
        ("events.tsv", header),
        ("events.json", whole["events.json"][:99]),
    ):
        files[kind].write_bytes(content)
        assert run(path) == 1
        assert files[kind].read_bytes() == content
        assert run(path, "--update") == 0
        assert files[kind].read_bytes() == whole[kind]
    assert "up to date" not in capsys.readouterr().out


def test_small_recordings_give_small_files(write):
    assert main(["detect", str(write("a.edf"))]) == 0
    sizes = [file.stat().st_size for file in Path("results").glob("*.h5")]
    assert len(sizes) == 3
    assert max(sizes) < 500_000


def test_a_summary_that_was_emptied_cut_or_saved_by_a_spreadsheet(write):
    assert run(first := write("aé.edf"), second := write("b.edf")) == 0
    whole = (path := Path("results/summary.tsv")).read_bytes()
    saved = [
        codecs.BOM_UTF8 + whole.replace(b"\n", b"\r\n"),
        whole.decode().encode("utf-16"),
        whole.decode().encode("cp1252"),
        whole.replace(b"recording\tresults", b"Recording \tRESULTS"),
    ]
    for content in (b"", whole[:20], whole[:-20], *saved):
        path.write_bytes(content)
        assert find_analysed(second, Path("results")).stem == "b"
        assert run(first) == 0
        assert path.read_bytes() == whole
    path.write_text("Someone else's table")
    assert find_analysed(second, Path("results")).stem == "b"
    assert run(first) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_odd_file_names(write, monkeypatch):
    names = [os.fsdecode(b"caf\xe9.edf"), "-a.edf", "脑电.edf", "#2.edf"]
    for name in names:
        write(name)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert run(*names) == run(*names) == 0
    assert dict(summary().status) == dict.fromkeys(
        ["caf%E9", "'-a", "脑电", "#2"], "done"
    )
    assert find_analysed(Path(names[0]), Path("results")).stem == "caf%E9"


def test_an_output_that_cannot_be_written_is_refused_first(write, monkeypatch, capsys):
    monkeypatch.setattr(Analyser, "analyse", lambda *_: pytest.fail("too late"))
    assert run(write("a.edf"), "--out", "a.edf/results") == 1
    assert "Cannot write to" in capsys.readouterr().err


def test_the_encoding_and_the_names_reach_the_reader(write, raw, capsys):
    notes = [(b"000007", "发作".encode("gbk"))]
    data = [counts(raw)[:, : 20 * SFREQ]]
    path = write_nihon_kohden(
        Path("a.EEG"), raw.ch_names, data, ["200201102030"], notes
    )
    path.with_suffix(".21E").unlink()
    assert run(path) == 1
    assert "--ch-names" in capsys.readouterr().err
    assert run(path, "--ch-names", ",".join(raw.ch_names), "--encoding", "gbk") == 0
    assert not capsys.readouterr().err
    assert fd.read_detections("results/a_detections.h5").regions[0] == "right temporal"
    again = find_analysed(path, Path("results")).reopen()
    assert (again.ch_names, list(again.annotations.description)) == (
        raw.ch_names,
        ["发作"],
    )


def test_szcores_scorer_finds_the_seizures_under_the_references_name(write):
    Path("bids/sub-1/eeg").mkdir(parents=True)
    Path("bids/dataset_description.json").write_text("{}")
    write("bids/sub-1/eeg/sub-1_task-a_eeg.edf")
    name = "sub-1/eeg/sub-1_task-a_events.tsv"
    Path("bids", name).write_text(
        "onset\tduration\teventType\trecordingDuration\n5\t9\tsz\t20\n"
    )
    assert run("bids") == 0
    (ours,) = Path("results").rglob("*_szcore.tsv")
    assert Path("results/szcore", name).read_text() == ours.read_text()


def test_a_killed_worker_costs_only_its_own_recording():
    @dataclass
    class Fatal:  # it is sent by value, so the workers start without importing us
        number: int

        def __call__(self, n_threads):
            if self.number == 1:
                os.kill(os.getpid(), signal.SIGTERM)
            return self.number

        @property
        def source(self):
            return self

        path = "fatal.edf"

    outcomes = list(run_jobs([Fatal(number) for number in range(4)], 2, None))
    assert "was killed" in outcomes.pop(1).error
    assert outcomes == [0, 2, 3]


def test_an_interrupted_batch_has_the_rows_so_far(write):
    def tell(outcome):
        if "[1/2]" in outcome.text:
            raise KeyboardInterrupt

    batch = Batch(
        Path("results"), Settings(head="sphere"), "nothing", 1, None, False, tell
    )
    jobs = batch.plan([write("a.edf"), write("b.edf")])
    with pytest.raises(KeyboardInterrupt):
        batch.run(jobs)
    assert dict(summary().status) == {"a": "done"}


KILLED_WITH_A_DRAFT = """
import os, signal
from mne_focaldetect._utils import atomic_write
with atomic_write("a.html", False) as draft:
    draft.write_text("EEG")
    print(draft, flush=True)
    os.killpg(0, signal.SIGKILL)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it has no groups of processes")
def test_a_kill_leaves_no_draft(tmp_path):
    killed = subprocess.run(
        [sys.executable, "-c", KILLED_WITH_A_DRAFT],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        capture_output=True,
        text=True,
        start_new_session=True,
    )
    assert killed.returncode == -signal.SIGKILL
    assert tmp_path in Path(killed.stdout.strip()).parents
    for _ in range(600):
        if not any(tmp_path.iterdir()):
            break
        time.sleep(0.05)
    assert not list(tmp_path.iterdir())


KILLED_WHILE_IT_ANALYSES = """
import os, signal, time

def analyse():
    from joblib.externals.loky import get_reusable_executor
    from mne_focaldetect.batch._running import _run_in_process

    def job(n_threads, command=os.getppid()):
        print(os.getpid(), flush=True)
        os.kill(command, signal.SIGKILL)
        time.sleep(100)

    get_reusable_executor(1).submit(_run_in_process, job, 1, os.getpid()).result()

if __name__ == "__main__":
    from mne_focaldetect.commands._review import _in_another_process
    _in_another_process(analyse)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signal")
def test_a_killed_review_leaves_no_worker(tmp_path):
    (script := tmp_path / "review.py").write_text(KILLED_WHILE_IT_ANALYSES)
    # The review's worker and that one's own share the output, which ends only when both do.
    killed = subprocess.run([sys.executable, script], capture_output=True, timeout=90)
    assert killed.returncode == -signal.SIGKILL
    assert int(killed.stdout)
