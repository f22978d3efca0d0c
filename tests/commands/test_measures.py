import pandas as pd

import mne_focaldetect as fd
from mne_focaldetect.commands import main


def test_select_preictal_and_rbf(raw, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    healthy = fd.simulate_recording(duration=90, sources=[], random_state=1)[0]
    healthy.save("rest_raw.fif")
    fd.simulate_recording(healthy, random_state=1)[0].save("a_raw.fif")
    assert main(["select", "a_raw.fif", "--baseline", "rest_raw.fif"]) == 0
    table = pd.read_csv("results/a_raw_sources.tsv", sep="\t")
    assert table.x[0] > 0.03
    assert (
        len(fd.read_estimator("results/a_raw_selector.h5").sources_) == len(table) == 5
    )
    assert main(["select", "a_raw.fif"]) == 1

    assert main(["detect", "a_raw.fif", "--method", "rbf"]) == 0
    found = fd.read_detections("results/a_raw_detections.h5")
    assert found.parameters["detector"] == "RBFSpikeDetector"

    raw.rename_channels({"Cz": "=SUM(A1)", "Pz": 'a\t"b'}).save("b_raw.fif")
    assert main(["preictal", "b_raw.fif", "--baseline", "b_raw.fif"]) == 0
    profile = pd.read_csv("results/b_raw_profile.tsv", sep="\t")
    assert profile.shape == (9, 20)
    assert {"'=SUM(A1)", 'a\t"b'} < set(profile)
    assert pd.read_csv("results/b_raw_warnings.tsv", sep="\t").empty
