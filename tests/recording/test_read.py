import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from tests.helpers import assert_finds, assert_same, detect


@pytest.fixture
def edf(raw, tmp_path):
    raw.export(tmp_path / "patient.edf")
    return tmp_path / "patient.edf"


def test_missing_empty_and_foreign_files(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"nothing\.edf"):
        fd.read_recording(tmp_path / "nothing.edf")
    for name, content, cause in [
        ("empty.edf", b"", "empty"),
        ("letter.edf", b"Dear colleague," * 99, "not EDF"),
        ("letter_raw.fif", b"Dear colleague," * 99, ""),
        ("letter.docx", b"PK", "Unsupported"),
    ]:
        (tmp_path / name).write_bytes(content)
        with pytest.raises(ValueError, match=f"Cannot read .*{name}.*{cause}"):
            fd.read_recording(tmp_path / name)


def test_truncated_edf(edf):
    edf.write_bytes(edf.read_bytes()[: edf.stat().st_size // 2])
    with pytest.raises(ValueError, match="truncated, with 44 of its 90 records"):
        fd.read_recording(edf)
    with pytest.warns(RuntimeWarning, match="truncated: 44 of 90 s are there"):
        assert fd.read_recording(edf, allow_truncated=True).duration == 44


def test_truncated_fif(raw, tmp_path):
    raw.save(path := tmp_path / "a_raw.fif")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(ValueError, match="truncated"):
        fd.read_recording(path)


def test_mixed_rates(raw, truth, tmp_path):
    signals = [
        edfio.EdfSignal(1e6 * row, 256, label=name, physical_dimension="uV")
        for name, row in zip(raw.ch_names, raw.get_data(), strict=True)
    ]
    signals.append(edfio.EdfSignal(np.sin(np.arange(90 * 512.0)), 512, label="EKG"))
    edfio.Edf(signals).write(path := tmp_path / "mixed.edf")
    lazy = detect(fd.read_recording(path))
    assert_finds(lazy, truth)
    assert_same(lazy, detect(fd.read_recording(path).load_data()), 1e-3, 1)


def test_gaps_are_marked_and_the_clock_is_kept(edf):
    before = detect(fd.read_recording(edf))
    content = edf.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(89, 49, -1):  # ten seconds go missing at 50 s
        content = content.replace(
            b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 10)
        )
    edf.write_bytes(content)
    raw = fd.read_recording(edf)
    assert (50, "BAD_gap") in [(a["onset"], a["description"]) for a in raw.annotations]
    table = detect(raw).to_data_frame()
    assert_allclose(table.peak_time, before.times, atol=5e-3)
    assert_allclose(table.clock_time - table.peak_time, 10 * (table.peak_time > 50))


def test_montage_by_name(raw, tmp_path):
    montage = mne.channels.make_standard_montage("GSN-HydroCel-32")
    info = mne.create_info([f"EEG {name}" for name in montage.ch_names], 200, "eeg")
    mne.io.RawArray(np.zeros((33, 200)), info).save(path := tmp_path / "net_raw.fif")
    raw = fd.read_recording(path, montage="GSN-HydroCel-32")
    assert len(fd.FocalDetector().fit(raw).ch_names_) == 33
    with pytest.raises(ValueError, match="none of the recording's channels"):
        fd.read_recording(path, montage="biosemi128")


def test_real_gaps(data):
    raw = fd.read_recording(data / "formats" / "edfPlusD.edf")
    assert raw.duration == 11
    assert list(raw.annotations.description).count("BAD_gap") >= 1


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_real_channel_names(data):
    paths = data.glob("formats/*_sample.edf")
    counts = {}
    for path in paths:
        try:
            counts[path.stem] = len(
                fd.FocalDetector().fit(fd.read_recording(path)).ch_names_
            )
        except ValueError as error:
            assert "At least 8" in str(error)
    assert len(counts) >= 3
    assert min(counts.values()) >= 18
