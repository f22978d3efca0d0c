"""Nihon Kohden, Persyst, Micromed, and the formats that are closed."""

import edfio
import mne
import numpy as np
import pytest
from neo.rawio import MicromedRawIO
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect.study._sources import find_sources, name_sources
from tests.clinic import (
    SFREQ,
    counts,
    patch,
    write_edf,
    write_micromed,
    write_nihon_kohden,
    write_persyst,
)
from tests.helpers import assert_same, detect

JOIN = 50 * SFREQ
STAMPS = "200201235930", "200202000200"  # a gap of 100 s, over midnight


def with_a_gap(system, folder, raw):
    """Write 90 s with a gap of 100 s at 50 s, and a note 10 s after it."""
    names, data = raw.ch_names, counts(raw)
    if system == "Nihon Kohden":
        blocks = np.split(data, [JOIN], axis=1)
        return write_nihon_kohden(
            folder / "nk.EEG", names, blocks, STAMPS, [(b"000100", b"ferm\xe9s, ok")]
        )
    if system == "Persyst":
        times = f"0=86370\n{20 * SFREQ}=86390.004\n{JOIN}=120\n{70 * SFREQ}=140.001\n999999=9"
        return write_persyst(
            folder / "p.lay",
            names,
            data,
            -1,
            SampleTimes=times,
            Comments="60.0,0.0,0,65536,fermés, ok",
        )
    if system == "Micromed":
        segments = [(7 * SFREQ, 0), (157 * SFREQ, JOIN)]
        return write_micromed(
            folder / "m.TRC",
            names,
            data,
            segments,
            [(60 * SFREQ, b"ferm\xe9s, ok\0old")],
        )
    return write_edf(
        folder / "e.edf", names, data, notes=[(160, b"ferm\xe9s, ok")], gap=(50, 100)
    )


@pytest.mark.parametrize("system", ["Nihon Kohden", "Persyst", "Micromed"])
def test_the_same_as_an_edf_with_the_same_gap(raw, tmp_path, system):
    path = with_a_gap(system, tmp_path, raw)
    opened = fd.read_recording(path)
    assert not opened.preload
    assert [name.upper() for name in opened.ch_names] == [
        name.upper() for name in raw.ch_names
    ]
    across = slice(JOIN - 300, JOIN + 300)
    assert_allclose(1e6 * opened[:, across][0], counts(raw)[:, across], atol=0.05)
    assert_allclose(
        1e6 * opened.copy().pick([5, 2]).crop(60).load_data()[:][0],
        counts(raw)[[5, 2], 60 * SFREQ :],
        atol=0.05,
    )

    found = detect(opened)
    assert_same(
        found, detect(fd.read_recording(with_a_gap("EDF", tmp_path, raw))), 1e-3, 0.5
    )
    assert (found.left_out, len(found.usable_spans)) == ({}, 1)
    table = found.to_data_frame()
    assert_allclose(
        table.clock_time - table.peak_time, 100 * (table.peak_time > 50), atol=0.01
    )
    notes = dict(
        zip(opened.annotations.description, opened.annotations.onset, strict=True)
    )
    assert (notes["BAD_gap"], notes["fermés, ok"], len(notes)) == (50, 60, 3)
    assert [(e["onset"], e["description"]) for e in fd.read_events(path)] == [
        (60, "fermés, ok")
    ]


def test_the_makers_of_other_readers_agree(raw, tmp_path):
    names, data = raw.ch_names, counts(raw)
    nihon = write_nihon_kohden(
        tmp_path / "a.EEG", names, [data], STAMPS[:1], [(b"000007", b"spike")]
    )
    person = "TestDate=02/01/2020\nTestTime=10:20:30\nBirthDate=01/01/80\nSex=\nHand="
    persyst = write_persyst(
        tmp_path / "b.lay", names, data, Patient=person, Comments="7,0,0,0,spike"
    )
    persyst.write_bytes(persyst.read_bytes().replace(b"D:\\EEG\\b.DAT", b"b.dat"))
    for path, reader in (
        (nihon, mne.io.read_raw_nihon),
        (persyst, mne.io.read_raw_persyst),
    ):
        ours, theirs = fd.read_recording(path), reader(path, verbose="error")
        assert_allclose(ours.get_data(), theirs.get_data(), atol=1e-8)
        assert (ours.ch_names, ours.info["meas_date"]) == (
            theirs.ch_names,
            theirs.info["meas_date"],
        )
        assert list(ours.annotations.onset) == list(theirs.annotations.onset) == [7]
    # Opened by MNE itself, which types FZ, CZ and PZ as misc
    assert len(detect(mne.io.read_raw_nihon(nihon, verbose="error")).electrodes) == 19

    neo = MicromedRawIO(str(path := write_micromed(tmp_path / "c.trc", names, data)))
    neo.parse_header()
    microvolts = neo.rescale_signal_raw_to_float(
        neo.get_analogsignal_chunk(stream_index=0), "float64", 0
    )
    assert_allclose(1e6 * fd.read_recording(path).get_data(), microvolts.T)


def test_nihon_kohden_that_cannot_be_read_rightly(raw, tmp_path):
    path = write_nihon_kohden(
        tmp_path / "a.EEG",
        ["FP1"],
        [counts(raw)[:1, :SFREQ]],
        STAMPS[:1],
        device=b"EEG-1200A V01.00",
    )
    patch(path, 900_000, b"samples in the extended layout")
    with pytest.raises(ValueError, match=r"EEG-1200A.*EDF\+.*Brainstorm"):
        fd.read_recording(path)
    path = with_a_gap("Nihon Kohden", tmp_path, raw)
    path.write_bytes(path.read_bytes()[: -40 * SFREQ * 5])
    with pytest.raises(ValueError, match="truncated"):
        fd.read_recording(path)
    with pytest.warns(RuntimeWarning, match="85 of 90 s are there"):
        assert fd.read_recording(path, allow_truncated=True).duration == 85


def test_persyst_beside_two_files_of_samples(raw, tmp_path):
    path = write_persyst(tmp_path / "first.lay", raw.ch_names, counts(raw))
    other = write_persyst(tmp_path / "other.lay", raw.ch_names, -counts(raw))
    other.write_bytes(path.read_bytes())
    with pytest.raises(ValueError, match=r"other\.dat lies beside it too"):
        fd.read_recording(other)


def test_a_gap_in_an_edf_that_calls_itself_continuous(raw, tmp_path):
    path = write_edf(
        tmp_path / "a.edf",
        raw.ch_names,
        counts(raw),
        None,
        [(160, b"spike")],
        (50, 100),
    )
    path.write_bytes(path.read_bytes().replace(b"EDF+D", b"EDF+C"))
    notes = fd.read_recording(path).annotations
    assert notes.onset[notes.description == "BAD_gap"] == pytest.approx([50])
    assert fd.read_events(path).onset == pytest.approx([60])


def test_persyst_that_was_renamed_or_lost_its_samples(raw, tmp_path):
    path = write_persyst(tmp_path / "name.lay", raw.ch_names, counts(raw), Patient="")
    for ending in (".dat", ".lay"):
        path.with_suffix(ending).rename(tmp_path / f"case1{ending}")
    with pytest.warns(RuntimeWarning, match=r"case1\.dat is read"):
        assert fd.read_recording(tmp_path / "case1.lay").duration == 90
    (tmp_path / "case1.dat").unlink()
    with pytest.raises(ValueError, match=r"Put name\.DAT beside"):
        fd.read_recording(tmp_path / "case1.lay")


@pytest.mark.parametrize(
    ("name", "maker"),
    [
        ("a.e", "Nicolet"),
        ("a.ERD", "Natus"),
        ("a.eeg", "Natus"),
        ("a.ezdata", "Cadwell"),
    ],
)
def test_closed_formats(tmp_path, name, maker):
    (tmp_path / name).write_bytes(bytes(range(256)))
    with pytest.raises(ValueError, match=rf"{maker}.*as EDF\+"):
        fd.read_recording(tmp_path / name)


def test_a_mixed_folder_has_each_recording_once(raw, tmp_path):
    recordings = [
        with_a_gap(system, tmp_path, raw).name
        for system in ("Nihon Kohden", "Persyst", "Micromed", "EDF")
    ]
    given = sorted(tmp_path.iterdir())
    assert sorted(
        s.path.name for s in name_sources([find_sources(p)[0] for p in given])
    ) == sorted(recordings)

    (tmp_path / "nk.21E").rename(tmp_path / "nk.21e")
    (tmp_path / "e.lay").write_text("[FileInfo]\nFile=e.edf\nFileType=EDF\n")
    (tmp_path / "e.rec").write_text("0,1.5,2.5,1\n")  # TUH's annotations
    for name in (
        "v.vhdr",
        "v.eeg",
        "v.vmrk",
        "n.erd",
        "n_001.erd",
        "n.eeg",
        "n.ent",
        "e.e",
        "._e.edf",
    ):
        (tmp_path / name).write_bytes(bytes(99))
    edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 30, "Sleep stage W")]).write(
        tmp_path / "stages.edf"
    )
    assert sorted(s.path.name for s in find_sources(tmp_path)) == sorted(
        [*recordings, "v.vhdr", "n.erd"]
    )
    assert list(fd.read_events(tmp_path / "stages.edf").duration) == [30]
