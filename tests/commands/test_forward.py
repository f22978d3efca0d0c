import mne
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect.commands import main
from tests import exact
from tests.helpers import rdm_mag

COARSE = ["--resolution", "4", "--spacing", "8", "--out", "head-fwd.fif"]


def test_image_and_electrodes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    fd.VoxelHead.from_sphere(exact.sphere()).to_image().to_filename("head.nii.gz")
    rows = pd.DataFrame(
        1e3 * exact.electrodes(exact.cap()), exact.cap().ch_names, list("xyz")
    )
    rows.loc["NAS"], rows.loc["LPA"], rows.loc["RPA"] = (
        [0, 92, 0],
        [-92, 0, 0],
        [92, 0, 0],
    )
    rows.to_csv("cap.csv", index_label="name")
    command = ["forward", "head.nii.gz", "cap.csv", *COARSE, "--tissues"]
    assert main([*command, "1=gray,3=scalp"]) == 1
    assert "does not name: [2]" in capsys.readouterr().err
    sigmas = ["--conductivities", "skull=0.004125,scalp=0.33"]
    assert main([*command, "1=gray,2=skull,3=scalp", *sigmas]) == 0
    forward = mne.read_forward_solution("head-fwd.fif")
    assert rdm_mag(forward["sol"]["data"], exact.gain(forward["source_rr"]))[0] < 2


def test_template_then_detect(raw, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    raw.export("patient.edf")
    assert main(["forward", "template", "biosemi32", *COARSE]) == 0
    assert main(["detect", "patient.edf", "--forward", "head-fwd.fif"]) == 0
    assert "focus 1: right temporal" in capsys.readouterr().out
    table = pd.read_csv("results/patient_events.tsv", sep="\t")
    to_head = mne.read_forward_solution("head-fwd.fif")["mri_head_t"]
    in_head = mne.transforms.apply_trans(
        to_head, table[["mri_x", "mri_y", "mri_z"]].to_numpy()
    )
    assert_allclose(in_head, table[["x", "y", "z"]], atol=1e-5)
    found = fd.read_detections("results/patient_detections.h5")
    assert_allclose(np.median(found.pos_mri[:, 0]), 0.055, atol=0.015)
