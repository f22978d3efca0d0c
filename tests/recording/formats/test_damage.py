"""Tables and headers under small random damage: a result, or an error that says what to do."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mne_focaldetect as fd
from mne_focaldetect.recording import read_records
from tests.clinic import (
    SFREQ,
    write_edf,
    write_micromed,
    write_nihon_kohden,
    write_persyst,
)

seeded = settings(max_examples=150, derandomize=True, deadline=None, database=None)
NAMES = ["Fp1", "Fp2", "Cz"]
DATA = np.random.default_rng(0).integers(-50, 50, (3, 4 * SFREQ)).astype(float)
# Python's and NumPy's own messages have no second sentence that says what to do.
ADVICE = re.compile(r"[.;] (Copy|Export|Give|Put|Mend|Add|Quote|Convert|If it is) ")
BYTES = st.sampled_from(b'\0\xff\n\t ",-.09e=[') | st.integers(0, 255)


def write_system(system, folder):
    """Return a file with a gap and a note, and the bytes of each file that are no samples."""
    if system == "EDF":
        path = write_edf(folder / "a.edf", NAMES, DATA, None, [(1, b"note")], (2, 9))
        size = (path.stat().st_size - 1280) // 4
        lists = [1280 + i * size + 6 * SFREQ + k for i in range(4) for k in range(16)]
        return path, {
            path: [*range(168, 336), *range(640, 800), *range(1120, 1152), *lists]
        }
    if system == "Micromed":
        segments = [(SFREQ, 0), (9 * SFREQ, 2 * SFREQ)]
        path = write_micromed(folder / "a.trc", NAMES, DATA, segments, [(9, b"note")])
        inputs = [646 + 128 * i + k for i in range(3) for k in range(46)]
        return path, {
            path: [*range(128, 256), *range(640, 646), *inputs, *range(1030, 1170)]
        }
    if system == "Persyst":
        lines = {"SampleTimes": f"0=5\n{SFREQ}=60", "Comments": "1.5,0,0,0,note"}
        path = write_persyst(folder / "a.lay", NAMES, DATA, **lines)
        return path, {path: range(path.stat().st_size)}
    stamps, notes = ["200201102030", "200201102130"], [(b"000001", b"note")]
    path = write_nihon_kohden(
        folder / "a.EEG", NAMES, np.split(DATA, 2, 1), stamps, notes
    )
    return path, {
        path: [*range(0x91, 0x96), *range(0x411, 0x42A), *range(0x1812, 0x1843)],
        path.with_suffix(".21E"): range(40),
        path.with_suffix(".LOG"): [*range(0x91, 0x96), *range(0x412, 0x430)],
    }


@pytest.mark.parametrize("system", ["EDF", "Micromed", "Nihon Kohden", "Persyst"])
def test_a_damaged_header(tmp_path, system):
    path, places = write_system(system, tmp_path)
    whole = {file: file.read_bytes() for file in places}
    spots = st.sampled_from([(file, at) for file in places for at in places[file]])
    outcomes = set()

    @seeded
    @given(
        changes=st.lists(st.tuples(spots, BYTES), min_size=1, max_size=3),
        cut=st.one_of(st.none(), st.none(), st.none(), spots),
        allow_truncated=st.booleans(),
    )
    def check(changes, cut, allow_truncated):
        contents = {file: bytearray(content) for file, content in whole.items()}
        for (file, at), byte in changes:
            contents[file][at] = byte
        if cut:
            del contents[cut[0]][cut[1] :]
        for file, content in contents.items():
            file.write_bytes(content)
        with warnings.catch_warnings(action="ignore"):
            try:
                raw = fd.read_recording(path, allow_truncated=allow_truncated)
            except ValueError as error:
                outcomes.add("error")
                assert path.name in str(error)
                assert ADVICE.search(str(error))
                assert "Error(" not in str(error)
            else:
                outcomes.add("result")
                assert np.isfinite(raw.get_data()).all()
                assert np.isfinite(raw.annotations.onset).all()

    check()
    assert outcomes == {"error", "result"}


@pytest.mark.parametrize("delimiter", ["\t", ",", ";"])
def test_a_damaged_table_loses_no_row(tmp_path, delimiter):
    """Each row that the damage did not touch comes out as it went in."""
    path, outcomes = tmp_path / "a.txt", set()
    header = delimiter.join(["onset", "duration", "label", "note"])
    rows = [delimiter.join([f"{i}.5", "0", f"spike{i}", "a note"]) for i in range(12)]
    edit = st.tuples(
        st.integers(0, 11),
        st.integers(0, 20) | st.sampled_from([0, 6, 13, 20]),  # the cells' edges
        st.integers(0, 1),
        st.sampled_from(['"', '"', '"', '""', "", "'", "\n", "\0", *"\t,; #\\"]),
    )

    @seeded
    @given(st.lists(edit, min_size=1, max_size=4))
    def check(edits):
        lines = list(rows)
        for row, at, n_deleted, text in edits:
            lines[row] = lines[row][:at] + text + lines[row][at + n_deleted :]
        path.write_text("\n".join([header, *lines]))
        untouched = [i for i in range(12) if lines[i] == rows[i]]
        try:
            records = read_records(path)
            events = fd.read_events(path)
        except ValueError as error:
            outcomes.add("error")
            assert re.search(r"[Ll]ine \d+ ", str(error))
            assert ADVICE.search(str(error))
            return
        outcomes.add("result")
        read = {delimiter.join(record.values()) for record in records}
        assert read >= {rows[i] for i in untouched}
        assert set(events.onset) >= {i + 0.5 for i in untouched}
        # A line that begins with "#" is a comment.
        assert len(events) >= sum(not x.lstrip(' "').startswith("#") for x in lines)

    check()
    assert outcomes == {"error", "result"}
