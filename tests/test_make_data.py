"""`make data`, against a server on this computer that holds made-up files."""

import io
import lzma
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import mne
import nibabel as nib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from tests.folder import Folder
from tests.make_data import sources
from tests.make_data.__main__ import main
from tests.materials import Materials


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        content = self.server.files.get(self.path.rsplit("/", 1)[1])
        if content is None:
            return self.send_error(404)
        span = self.headers["Range"] if self.server.sends_parts else None
        if span:
            first, last = map(int, span.removeprefix("bytes=").split("-"))
            content = content[first : last + 1]
        self.send_response(206 if span else 200)
        self.send_header("Content-Length", len(content) + self.server.lost_bytes)
        self.end_headers()
        return self.wfile.write(content)

    def log_message(self, *_): ...


@pytest.fixture
def server(monkeypatch, tmp_path):
    """It stands in for every source, and tells its ``files`` by their last names."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.sends_parts, server.lost_bytes = {}, True, 0
        server.handle_error = lambda *_: None  # a client may hang up
        for host in ("GITHUB", "OPENNEURO", "PHYSIONET", "SIMNIBS"):
            monkeypatch.setattr(sources, host, f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("MNE_FOCALDETECT_TEST_DATA", str(tmp_path / "data"))
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def waves(n_channels, times):
    """Return µV that tell each channel and each second from the others."""
    frequencies = 3.013 + 0.37 * np.arange(n_channels)
    return 50 * np.sin(2 * np.pi * np.outer(frequencies, times))


def as_edf(folder, names, sfreq, seconds):
    samples = 1e-6 * waves(len(names), np.arange(seconds * sfreq) / sfreq)
    raw = mne.io.RawArray(samples, mne.create_info(names, sfreq, "eeg"))
    raw.export(folder / "served.edf")
    return (folder / "served.edf").read_bytes()


def as_mat(**arrays):
    savemat(buffer := io.BytesIO(), arrays)
    return buffer.getvalue()


def contents_of(folder):
    return sorted(path.name for path in folder.iterdir())


def built(folder, name):
    return mne.io.read_raw(folder / "data" / name)


def test_a_seizure_is_cut_from_a_long_file(server, tmp_path, monkeypatch):
    labels = [f"EEG {name.upper()}" for name in sources.CHANNELS[::-1]]
    server.files["PN05-2.edf"] = as_edf(tmp_path, [*labels, "EKG EKG"], 512, 150)
    monkeypatch.setattr(sources, "SIENA", {"PN05-1": ("PN05-2", 100, 124)})
    assert main(["siena"]) == 0
    seizure = built(tmp_path, "siena/PN05-1_seizure.edf")
    assert (seizure.duration, seizure.info["sfreq"]) == (20, 250)
    assert set(sources.CHANNELS) - set(seizure.ch_names) == {"O1", "O2"}
    rows = [labels.index(f"EEG {name.upper()}") for name in seizure.ch_names]
    expected = waves(19, 100 + seizure.times)[rows]
    assert_allclose(seizure.get_data(units="uV"), expected, atol=1)
    assert built(tmp_path, "siena/PN05-1_background.edf").duration == 60


def test_matlab_files_become_recordings(server, tmp_path, monkeypatch):
    clip, spikes = waves(20, np.arange(400) / 200), waves(2, np.arange(4002) / 500)
    monkeypatch.setattr(sources, "SPARCNET", {"LPD": (1,)})
    server.files |= {
        "LPD_sample1.mat": as_mat(seg=clip),
        "data_spk_tot.mat": as_mat(data_spk_tot=spikes),
        "273_ele_ERD.xyz": b"1 -85 6 38 T7\n2 84 8 38 T8\n",
    }
    assert main(["sparcnet", "fast-ires"]) == 0
    raw = built(tmp_path, "patients/LPD_sample1_raw.fif")
    assert_allclose(raw.get_data(units="uV"), clip[:19], atol=1e-4)
    raw = built(tmp_path, "patients/left_temporal_spikes_raw.fif")
    assert_allclose(raw.get_data(["T7", "T8"], units="uV"), spikes, atol=1e-4)
    assert raw.annotations.onset == pytest.approx([4.002, 4.002], abs=1e-4)
    assert not list((tmp_path / "data").rglob("*.mat"))


def test_heads_keep_their_axes(server, tmp_path, monkeypatch):
    charm = np.full((5, 11, 5, 1), 5, "u2")
    charm[0, :, 0, 0] = range(11)
    charm[2, :, 2] = 0  # an airway, open at both ends
    affine = np.eye(4)[[2, 0, 1, 3]]  # the second axis points up
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, values in {"final_tissues": charm, "T1": 100 * charm[..., 0]}.items():
            nib.Nifti1Image(values, affine).to_filename(path := tmp_path / "a.nii.gz")
            archive.write(path, f"m2m_ernie/{name}.nii.gz")
        archive.writestr("m2m_ernie/eeg_positions/EEG10-10_UI_Jurak_2007.csv", "")
    colin = bytearray(181 * 217 * 181)
    colin[1] = 4  # x runs fastest
    server.files["simnibs4_examples.zip"] = buffer.getvalue()
    server.files["colin27_v3.bin.lzma"] = lzma.compress(
        colin, lzma.FORMAT_ALONE, preset=0
    )
    monkeypatch.setattr(sources.patches, "solve_ernie", lambda _: {})  # it is no head
    assert main(["ernie", "colin27"]) == 0

    heads = tmp_path / "data" / "heads"
    image = nib.load(heads / "ernie_6tissue.nii.gz")
    assert_array_equal(image.affine, affine)
    assert image.dataobj[0, :, 0].tolist() == [0, 1, 2, 3, 4, 5, 5, 4, 4, 5, 5]
    assert (image.dataobj[2, :, 2] == 6).all()
    assert nib.load(heads / "ernie_t1.nii.gz").dataobj[0, :3, 0].tolist() == [0, 27, 31]
    assert nib.load(heads / "colin27_mcx.nii.gz").dataobj[1, 0, 0] == 4


def test_a_failed_set_leaves_nothing_and_is_tried_again(server, tmp_path, capsys):
    server.files |= {"F.zip": b"f", "N.zip": b"n", "sampleInput.edf": b"e"}
    assert main(["bonn", "ifcn6"]) == 1
    printed = capsys.readouterr().out
    assert "S.zip: HTTP Error 404" in printed
    assert "clinic/absences.edf" in printed
    folder = tmp_path / "data"
    assert contents_of(folder) == [".gitignore", "credits", "patients"]

    server.files["S.zip"] = b"s"
    del server.files["sampleInput.edf"]
    (folder / "intracranial").mkdir()
    (folder / "intracranial" / "F.zip").write_bytes(b"the user's")
    assert main(["bonn", "ifcn6"]) == 0
    contents = [path.read_bytes() for path in sorted(folder.glob("intracranial/*"))]
    assert contents == [b"the user's", b"n", b"s"]


@pytest.mark.parametrize(
    ("name", "fault", "message"),
    [
        ("ifcn6", {"lost_bytes": 3}, "only 1 of 4 bytes came"),
        ("chb-mit", {"sends_parts": False}, "does not send parts"),
        ("chb-mit", {}, "ends before 2995 s"),
        ("sparcnet", {}, "unlike EEG"),
    ],
)
def test_a_bad_download_is_refused(server, tmp_path, capsys, name, fault, message):
    server.files |= {
        "sampleInput.edf": b"e",
        "chb01_03.edf": as_edf(tmp_path, ["FP1-F7"], 10, 50),
        "LPD_sample1.mat": as_mat(seg=1e-6 * waves(20, np.arange(400) / 200)),
    }
    vars(server).update(fault)
    assert main([name]) == 1
    assert message in capsys.readouterr().out
    assert contents_of(tmp_path / "data") == [".gitignore"]


def test_a_missing_file_skips_but_fails_in_ci(tmp_path, monkeypatch):
    (tmp_path / "heads").mkdir()
    (tmp_path / "heads" / "a.nii").touch()
    data = Folder(tmp_path)
    assert data / "heads" / "a.nii" == tmp_path / "heads" / "a.nii"
    for ci, outcome in {"": pytest.skip.Exception, "1": pytest.fail.Exception}.items():
        monkeypatch.setenv("CI", ci)
        with pytest.raises(outcome, match="make data"):
            data / "heads" / "b.nii"
        with pytest.raises(outcome, match="make data"):
            data.glob("siena/*.edf")
    with pytest.raises(pytest.fail.Exception, match="Subject00"):
        Materials(data).adult(0)  # CI takes no simulation in its place
