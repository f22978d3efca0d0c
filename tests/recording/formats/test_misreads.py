"""Files that could be read wrongly without a word, or refused without need."""

from datetime import UTC, datetime

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import mne_focaldetect as fd
from mne_focaldetect.recording import (
    discharge_spans,
    missing_seconds,
    read_records,
    seizure_marks,
    sort_marks,
)
from mne_focaldetect.study._marks import split_marks
from tests.clinic import (
    SFREQ,
    patch,
    write_edf,
    write_micromed,
    write_nihon_kohden,
    write_persyst,
)

NAMES = ["FP2", "FP1", "F4", "F3"]
DATA = np.random.default_rng(0).integers(-50, 50, (4, 20 * SFREQ)).astype(float)
STAMP = ["200201102030"]


def notes_of(raw):
    notes = raw.annotations
    return dict(zip(notes.description, notes.onset.round(3), strict=True))


def counted(marks):
    return [len(kind) for kind in sort_marks(marks)]


def test_another_programs_notes_are_marks_only_if_asked(tmp_path, found):
    lines = [
        "0,0,0,65536,@Warning: Persyst is post processing",
        "0.5,19,0,65536,@SeizuresProcessed(P14) alg=5",
        "5,8,0,65536,@SeizureDetected(P14) p=0.949",
        "2,0,0,0,XLSpike",
        "3,4,0,0,XLEvent",
        "15,0,0,0,spike @ T4",
    ]
    path = write_persyst(tmp_path / "a.lay", NAMES, DATA, Comments="\n".join(lines))
    notes = fd.read_events(path)
    assert (len(notes), counted(notes)) == (6, [1, 0, 0, 0])
    score = fd.score_events(found, notes)
    assert score.n_hits + score.n_missed == 1
    asked = sort_marks(fd.read_events(path, automatic=True))
    assert (list(asked.discharges.onset), list(asked.seizures.onset)) == ([2, 15], [5])


@pytest.mark.parametrize("column", ["value", "event_type"])
def test_an_event_without_a_trial_type_is_named_by_the_next_column(tmp_path, column):
    (path := tmp_path / "a.tsv").write_text(
        f"onset\tduration\ttrial_type\t{column}\n"
        "1\t0\tn/a\teyes_closed\n5\t30\tn/a\tphotic\n50\t0\tspike\t7\n"
    )
    events = fd.read_events(path)
    assert list(events.description) == ["eyes_closed", "photic", "spike"]
    assert counted(events) == [1, 0, 0, 2]


def test_everyday_notes_are_no_events_even_if_nothing_else_is_marked(raw):
    notes = mne.Annotations([1, 5], [0, 30], ["eyes_closed", "photic"])
    with pytest.raises(ValueError, match="no discharge and no seizure"):
        split_marks(notes)
    assert len(seizure_marks(notes)) == 0
    with pytest.warns(RuntimeWarning, match="Left out 2 marks"):
        assert len(discharge_spans(notes, raw)) == 0
    with pytest.warns(RuntimeWarning, match="1 mark described as 'SW' count"):
        marked = split_marks(notes + mne.Annotations(50, 0, "SW"))
    assert (list(marked.discharges.onset), marked.seizures) == ([50], None)
    with pytest.warns(RuntimeWarning, match="1 had no description"):
        sort_marks(notes + mne.Annotations(50, 0, "event"))


@pytest.mark.parametrize("table", [None, "", "[ELECTRODE]\n0200=X\n"])
def test_nihon_kohden_is_not_named_by_the_usual_order(tmp_path, table):
    notes = [(b"000007", b"spike")]
    path = write_nihon_kohden(tmp_path / "a.EEG", NAMES, [DATA], STAMP, notes)
    with pytest.warns(RuntimeWarning, match="names its own channels"):
        assert fd.read_recording(path, ch_names=NAMES[::-1]).ch_names == NAMES
    path.with_suffix(".21E").unlink()
    if table is not None:
        path.with_suffix(".21E").write_text(table)
    with pytest.raises(ValueError, match=r"a\.21E .* left and right.*4 channels"):
        fd.read_recording(path)
    with pytest.raises(ValueError, match=r"4 channels, and ch_names .* has 3"):
        fd.read_recording(path, ch_names=NAMES[:3])
    raw = fd.read_recording(path, ch_names=NAMES)
    assert_allclose(1e6 * raw.get_data("FP2")[0], DATA[0], atol=0.05)
    assert list(fd.read_events(path).onset) == [7]


def test_nihon_kohden_whose_table_lacks_one_name(tmp_path):
    path = write_nihon_kohden(tmp_path / "a.EEG", NAMES, [DATA], STAMP)
    path.with_suffix(".21E").write_text("[ELECTRODE]\n0001=FP1\n0002=F4\n0003=F3\n")
    with pytest.warns(RuntimeWarning, match="no name for 'NA0'"):
        assert fd.read_recording(path).get_channel_types() == ["misc"] + 3 * ["eeg"]


def test_persyst_with_the_year_first_and_a_map_elsewhere(tmp_path):
    person = "TestDate=2020/02/01\nTestTime=10:20:30"
    path = write_persyst(tmp_path / "a.lay", NAMES, DATA, Patient=person, ChannelMap="")
    text = path.read_text().replace("[ChannelMap]", "ChannelMap=CdwTrans19Map")
    path.write_text(text)
    with pytest.raises(ValueError, match=r"lacks the channel map 'CdwTr.*--ch-names"):
        fd.read_recording(path)
    raw = fd.read_recording(path, ch_names=NAMES)
    assert raw.ch_names == NAMES
    assert raw.info["meas_date"] == datetime(2020, 2, 1, 10, 20, 30, tzinfo=UTC)
    path.write_text(text + "[CdwTrans19Map]\nO1=2\nO2=1\nP3=4\nP4=3\n")
    assert fd.read_recording(path).ch_names == ["O2", "O1", "P4", "P3"]


def test_micromed_that_bends_its_header(tmp_path):
    notes = [(SFREQ, b"a\x81b"), (2 * SFREQ, b"spike\0\x8d\xff old")]
    path = write_micromed(tmp_path / "a.trc", NAMES, DATA, notes=notes)
    first_input = path.read_bytes().index(b"FP2") - 2
    patch(path, first_input + 3 * 128 + 2, b"D\xe9lt\0")
    patch(path, first_input + 44, bytes(2))  # its rate
    patch(path, 128, bytes(6))
    patch(path, path.stat().st_size, b"\1")
    with pytest.warns(RuntimeWarning, match="time of day is lost"):
        raw = fd.read_recording(path)
    assert (raw.ch_names, raw.info["sfreq"]) == ([*NAMES[:3], "Délt"], SFREQ)
    assert_allclose(1e6 * raw.get_data(), DATA)
    assert notes_of(raw) == {"a\x81b": 1, "spike": 2}


@pytest.mark.parametrize("step", [0.01, 4, 3600])
def test_an_edf_whose_clock_steps_back(tmp_path, step):
    """It does so at 10 s, and at 15 s there is a true gap of 5000 s."""
    path = write_edf(tmp_path / "a.edf", NAMES, DATA, gap=(20, 0))
    content = bytearray(path.read_bytes())
    size = (len(content) - 6 * 256) // 20
    for second in range(20):
        clock = second - step * (second >= 10) + 5000 * (second >= 15)
        lists = b"%+.2f\x14\x14\0" % clock
        if second in (7, 11, 17):
            lists += b"%+.2f\x14note %d\x14\0" % (clock + 0.5, second)
        at = 6 * 256 + second * size + 8 * SFREQ
        content[at : at + 60] = lists.ljust(60, b"\0")
    path.write_bytes(content)
    with pytest.warns(RuntimeWarning, match=f"steps back by {step} s at 10 s"):
        raw = fd.read_recording(path)
    assert_allclose(1e6 * raw.get_data(), DATA, atol=1e-6)
    assert notes_of(raw) == {
        "note 7": 7.5,
        "note 11": 11.5,
        "note 17": 17.5,
        "BAD_gap": 15,
        "clock +5000.0000 s": 15,
    }


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("发作", "gbk"), ("発作", "shift_jis"), ("приступ", "cp1251")],
)
def test_notes_in_other_encodings(tmp_path, text, encoding):
    note = text.encode(encoding)
    comment = f"7,0,0,0,{note.decode('latin-1')}"
    for path in (
        write_edf(tmp_path / "a.edf", NAMES, DATA, notes=[(7, note)]),
        write_micromed(tmp_path / "b.trc", NAMES, DATA, notes=[(7 * SFREQ, note)]),
        write_nihon_kohden(
            tmp_path / "c.EEG", NAMES, [DATA], STAMP, [(b"000007", note)]
        ),
        write_persyst(tmp_path / "d.lay", NAMES, DATA, Comments=comment),
    ):
        with pytest.warns(RuntimeWarning, match="--encoding"):
            fd.read_recording(path)
        assert notes_of(fd.read_recording(path, encoding=encoding)) == {text: 7}
        assert list(fd.read_events(path, encoding=encoding).description) == [text]
    (table := tmp_path / "e.csv").write_text(f"onset,label\n7,{text}\n", encoding)
    assert list(fd.read_events(table, encoding=encoding).description) == [text]
    with pytest.raises(ValueError, match="'chinese-ish' is unknown"):
        fd.read_recording(path, encoding="chinese-ish")


def write_brainvision(path):
    DATA.T.astype("<i2").tofile(path.with_suffix(".eeg"))
    path.with_suffix(".vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
    )
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "MarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=4\n"
        f"DataPoints={DATA.shape[1]}\nSamplingInterval={1e6 / SFREQ}\n"
        "[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\n"
        + "".join(f"Ch{i}={name},,1\n" for i, name in enumerate(NAMES, 1))
    )


def write_eeglab(path):
    DATA.T.astype("<f4").tofile(path.with_suffix(".fdt"))
    labels = np.array([(name,) for name in NAMES], [("labels", "O")])
    about = {"nbchan": 4, "pnts": DATA.shape[1], "trials": 1, "srate": SFREQ, "xmin": 0}
    savemat(path, {"EEG": about | {"data": "a.fdt", "chanlocs": labels, "event": []}})


@pytest.mark.parametrize(
    ("name", "samples", "write"),
    [
        ("a.edf", "a.edf", lambda path: write_edf(path, NAMES, DATA)),
        ("a.EEG", "a.EEG", lambda p: write_nihon_kohden(p, NAMES, [DATA], STAMP)),
        ("a.vhdr", "a.eeg", write_brainvision),
        ("a.set", "a.fdt", write_eeglab),
    ],
)
def test_a_truncated_file_says_how_much_is_there(tmp_path, name, samples, write):
    write(path := tmp_path / name)
    assert missing_seconds(fd.read_recording(path)) == 0
    content = (tmp_path / samples).read_bytes()
    (tmp_path / samples).write_bytes(content[: len(content) // 2])
    with pytest.raises(ValueError, match=r"truncated.*: \d+ of 20 s are there"):
        fd.read_recording(path)
    with pytest.warns(RuntimeWarning, match=r"truncated: \d+ of 20 s") as caught:
        raw = fd.read_recording(path, allow_truncated=True)
    assert len(caught) == 1
    assert 8 < raw.duration <= 10
    assert missing_seconds(raw) == pytest.approx(20 - raw.duration, abs=1e-3)
    assert missing_seconds(raw.copy().crop(1).load_data()) == missing_seconds(raw)
    assert not any(counted(raw.annotations))


@pytest.mark.parametrize("delimiter", ["\t", ",", ";"])
@pytest.mark.parametrize("later", ["small", 'ends with 5"', '"another', '"big" one'])
def test_a_lone_quote_swallows_no_row(tmp_path, delimiter, later):
    notes = ["x", '"big one', *16 * ["x"], later, ""]
    rows = [["onset", "note", "status"]]
    rows += [[str(i), note, "accepted"] for i, note in enumerate(notes)]
    (path := tmp_path / "a.txt").write_text("\n".join(map(delimiter.join, rows)))
    assert [list(row.values()) for row in read_records(path)] == rows[1:]


def test_quotes_that_a_spreadsheet_writes(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        'onset,label,duration\n1,"two\nlines, and a ""quote""",0\n"2","a, b",0\n3,"",0\n'
    )
    texts = ['two\nlines, and a "quote"', "a, b", "event"]
    assert list(fd.read_events(path).description) == texts


def test_too_many_marks_or_channels_are_refused(tmp_path, raw):
    (path := tmp_path / "a.csv").write_text("onset\n" + 10**6 * "1\n")
    with pytest.raises(ValueError, match="1,000,000 rows, and the limit is 250,000"):
        fd.read_events(path)
    with pytest.raises(ValueError, match="limit is 250,000"):
        fd.FocalDetector().localize(raw, np.ones(10**6))

    content = write_edf(path := tmp_path / "a.edf", NAMES, DATA).read_bytes()
    fields, at = [], 256
    for width in (16, 80, 8, 8, 8, 8, 8, 80, 8, 32):
        fields.append(9999 * content[at : at + width])
        at += 5 * width
    path.write_bytes(content[:252] + b"9999" + b"".join(fields))
    with pytest.raises(ValueError, match="9999 channels, and 1 to 2048"):
        fd.read_recording(path)


def test_a_seizures_end_is_found_among_many():
    onsets = np.arange(2000) * 100.0
    seizures = sort_marks(mne.Annotations(onsets, 0, ["sz", "sz end"] * 1000)).seizures
    assert list(seizures.duration) == [100] * 1000


def test_pieces_too_short_for_a_seizure_are_named_as_the_cause(raw):
    pieces = mne.concatenate_raws([raw.copy().crop(i, i + 1) for i in range(3)])
    with pytest.raises(
        ValueError, match="one piece of 2 s: it is too short, is cut by joins"
    ):
        fd.SeizureDetector().localize(pieces, [(0, 3)])
