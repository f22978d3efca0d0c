import mne
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "onset\tduration\ttrial_type\n1.5\tn/a\tpointe é\n20\t0.25\tn/a\n",
            "utf-8-sig",
        ),
        (
            "Marks of May\n\nOnset (s);End (s);Label\n1,5;1,5;pointe é\n;;\n20;20,25;\n",
            "utf-16",
        ),
        (
            'DESCRIPTION,ONSET,DURATION,status\n"pointe é",1.5,0,\nx,7,0,Rejected\n,20,0.25,\n',
            "cp1252",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:a.csv is not UTF-8")
def test_tables(tmp_path, text, encoding):
    (tmp_path / "a.csv").write_text(text, encoding)
    events = fd.read_events(tmp_path / "a.csv")
    assert_allclose([events.onset, events.duration], [[1.5, 20], [0, 0.25]])
    assert list(events.description) == ["pointe é", "event"]
    assert len(fd.read_events(tmp_path / "a.csv", "Event")) == 1


@pytest.mark.parametrize("name", ["a.csv", "a.txt", "a-annot.fif"])
def test_what_mne_saves(tmp_path, name):
    mne.Annotations([1.5, 4000], [0, 2], ["spike", "seizure"]).save(tmp_path / name)
    assert_allclose(fd.read_events(tmp_path / name).onset, [1.5, 4000])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1.5,spike\n", "no column named onset"),
        ("onset (ms),label\n1500,spike\n", "not in seconds"),
        ("onset,label\n14:03:01,spike\n", "line 2 has '14:03:01'"),
        ("onset,label\n#DIV/0!,spike\n", "line 2 has '#DIV/0!'"),
        ("onset,end\n5,4\n", "ends before it starts"),
    ],
)
def test_faults(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        fd.read_events(tmp_path / "a.csv")


def test_szcores_background_is_no_seizure_and_a_row_without_onset_is_skipped(
    raw, tmp_path
):
    (path := tmp_path / "a.tsv").write_text(
        "onset\tduration\teventType\n0\t90\tbckg\nn/a\t5\tsz\n"
    )
    with pytest.warns(RuntimeWarning, match="line 3 has no onset"):
        marks = fd.read_events(path)
    alarm = fd.SeizureDetector().localize(raw, [(20, 40)])
    score = fd.score_events(alarm, marks)
    assert (score.n_hits, score.n_missed, score.n_false) == (0, 0, 1)


@pytest.mark.parametrize(
    "rows", ["1.5;0\n1,050;0", "1,5;0\n1.050;0", "900;0\n1,050;0", "5;0.5\n6;1,050"]
)
def test_thousands_are_not_read_as_decimals(tmp_path, rows):
    (path := tmp_path / "a.csv").write_text(f"onset;duration\n{rows}\n")
    with pytest.raises(ValueError, match=r"line 3 has '1.050'.*thousands"):
        fd.read_events(path)


@pytest.mark.parametrize("rows", ["1,050\n900", "1.050\n2.250", "7,5\n1,050"])
def test_three_decimals_are_no_thousands(tmp_path, rows):
    (path := tmp_path / "a.csv").write_text(f"onset;label\n{rows};spike\n")
    assert fd.read_events(path).onset[0] == 1.05


@pytest.mark.parametrize(
    "text",
    [
        "label,onset\n#1 spike,1\n# a remark\n#2 spike,2\n",
        "#,onset\n7,1\n8,2\n",
        "# made, 2020\nonset,duration\n1,0\n#1.5,0\n2,0\n",
    ],
)
def test_a_row_that_begins_with_a_hash_is_told_from_a_comment(tmp_path, text):
    (path := tmp_path / "a.csv").write_text(text)
    assert list(fd.read_events(path).onset) == [1, 2]


def test_a_line_that_may_be_a_row_or_a_comment_is_kept_with_a_warning(tmp_path):
    (path := tmp_path / "a.csv").write_text("remark,onset\nclear,1\n#ask,2\n")
    with pytest.warns(RuntimeWarning, match="Line 3 begins with #"):
        assert list(fd.read_events(path).onset) == [1, 2]
