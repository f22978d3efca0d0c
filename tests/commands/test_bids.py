"""BIDS in and out, held against the standards' own tools."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import mne_bids
import pytest
from epilepsy2bids.annotations import Annotations
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect.commands import main
from mne_focaldetect.study._sources import find_sources
from tests.clinic import counts, write_edf


def test_our_derivative_is_valid(raw, tmp_path):
    raw.info["bads"] = ["O1"]
    path = mne_bids.BIDSPath("01", task="rest", root=tmp_path / "study")
    edf = mne_bids.write_raw_bids(
        raw, path, allow_preload=True, format="EDF", verbose="error"
    ).fpath
    shutil.copy(edf, edf.with_name("sub-01_task-rest_desc-clean_eeg.edf"))
    edf.with_name("sub-01_task-rest_events.tsv").write_text(
        "onset\tduration\ttrial_type\n7\t0\tspike\n"
    )
    out = tmp_path / "study/derivatives/focaldetect"
    assert main(["evaluate", str(tmp_path / "study"), "--out", str(out)]) == 0
    sidecars = sorted((out / "sub-01/eeg").glob("*_events.json"))
    assert [file.name.split("_")[2] for file in sidecars] == [
        "desc-cleanFocaldetect",
        "desc-focaldetect",
    ]
    sidecar = json.loads(sidecars[1].read_text())
    assert sidecar["ChannelsLeftOut"] == {"O1": "marked bad"}
    assert sidecar["Foci"][0]["Region"] == "right temporal"

    programs = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    validator = [shutil.which("bids-validator-deno", path=programs), "--json", out]
    environment = os.environ | {"PATH": programs, "DENO_NO_UPDATE_CHECK": "1"}
    checked = subprocess.run(validator, capture_output=True, env=environment)
    verdict = json.loads(checked.stdout)
    assert [
        issue for issue in verdict["issues"]["issues"] if issue["severity"] == "error"
    ] == []
    assert verdict["summary"]["totalFiles"] >= 5
    assert checked.returncode == 0


@pytest.mark.parametrize("spans", [[], [(20, 45.5)]])
def test_epilepsy2bids_reads_our_szcore_files(raw, tmp_path, spans):
    fd.write_szcore(tmp_path / "a.tsv", fd.SeizureDetector().localize(raw, spans))
    read = Annotations.loadTsv(tmp_path / "a.tsv")
    assert_allclose(read.getEvents(), spans)
    assert (len(read.getMask(2)), read.getMask(2).sum()) == (180, 51 * len(spans))


@pytest.mark.parametrize("onset", [160, 60])
def test_a_note_after_a_gap_comes_once(raw, tmp_path, onset):
    """Some converters copy a file's notes on its clock, and some with its gaps closed."""
    (folder := tmp_path / "sub-1/eeg").mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}")
    write_edf(
        folder / "sub-1_task-a_eeg.EDF",
        raw.ch_names,
        counts(raw),
        notes=[(160, b"spike")],
        gap=(50, 100),
    )
    (folder / "sub-1_task-a_events.tsv").write_text(
        f"onset\tduration\ttrial_type\n{onset}\t0\tspike\n{onset + 5}\t0\tsharp\n"
    )
    (folder / "sub-1_electrodes.tsv").write_text(
        "name\tx\ty\tz\n" + "".join(f"{n}\tn/a\tn/a\tn/a\n" for n in raw.ch_names)
    )
    (source,) = find_sources(tmp_path)
    notes = source.read(None, False).annotations
    assert [(n["onset"], n["description"]) for n in notes][2:] == [
        (60, "spike"),
        (65, "sharp"),
    ]


def test_channels_under_a_title_and_of_an_unknown_type(raw, tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    (folder := tmp_path / "sub-1/eeg").mkdir(parents=True)
    write_edf(folder / "sub-1_task-a_eeg.edf", raw.ch_names, counts(raw))
    (folder / "sub-1_task-a_channels.tsv").write_text(
        "Ward 3\t\t\nname\ttype\tstatus\nO1\tEEG\tbad\nO2\tEEG.\tgood\n"
    )
    (source,) = find_sources(tmp_path)
    with pytest.warns(RuntimeWarning, match="has the type 'eeg.'"):
        assert source.read(None, False).info["bads"] == ["O1"]


def test_one_file_gets_the_sidecars_that_it_inherits(raw, tmp_path):
    (folder := tmp_path / "study/sub-1/ses-1/eeg").mkdir(parents=True)
    (tmp_path / "study/dataset_description.json").write_text("{}")
    edf = write_edf(folder / "sub-1_ses-1_task-a_eeg.edf", raw.ch_names, counts(raw))
    command = ["detect", str(edf), "--out", str(tmp_path / "out"), "--update"]
    for bad in ("O1", "Fp1"):
        (tmp_path / "study/task-a_channels.tsv").write_text(
            f"name\tstatus\n{bad}\tbad\n"
        )
        assert main(command) == 0
        sidecar = json.loads((tmp_path / f"out/{edf.stem}_events.json").read_text())
        assert sidecar["ChannelsLeftOut"] == {bad: "marked bad"}
    assert not (tmp_path / "out/dataset_description.json").exists()
