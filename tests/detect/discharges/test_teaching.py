"""A reader's marks: placed, and learned from."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.model_selection import cross_val_score

import mne_focaldetect as fd
from mne_focaldetect.detect import with_marks
from tests.helpers import assert_same, detect, millimetres
from tests.recordings import add_source, spike_train
from tests.teaching import rough_marks, taught_patient

pytestmark = pytest.mark.filterwarnings("ignore:Left out while:RuntimeWarning")


@pytest.fixture(scope="module")
def faint(materials):
    names, fields, _ = materials.patches()
    background = materials.adult(3)
    return taught_patient(background, names, fields[7], 1.3, np.random.default_rng(0))


def test_rough_marks_are_moved_to_their_peaks(raw, truth):
    marks = rough_marks(truth.times, np.random.default_rng(0), off=0.08)
    marks.append([5, 30], [0, 20], ["eyes open", "seizure"])
    with pytest.warns(RuntimeWarning, match="eyes open"):
        placed = fd.FocalDetector().localize(raw, marks)
    assert_allclose(placed.times, truth.times, atol=0.012)
    assert placed.marked.all()
    (focus,) = placed.cluster(raw)
    assert millimetres(focus.pos, truth.sources[0]) < 20


def test_one_spike_that_is_marked_thrice_is_no_focus(raw, truth):
    with pytest.warns(RuntimeWarning, match="2 marks on the same peak"):
        placed = fd.FocalDetector().localize(raw, truth.times[0] + [-0.03, 0, 0.02])
    assert len(placed) == 1


def test_marks_that_do_not_say_what_they_are(raw, truth):
    marks = mne.Annotations(truth.times[:3], 0, ["SW", "SW", "no spike"])
    with pytest.warns(RuntimeWarning, match="2 marks described as 'SW' count as such"):
        assert len(fd.FocalDetector().localize(raw, marks)) == 2


def test_the_notes_of_a_cropped_file_without_a_date(raw, truth, tmp_path):
    raw.set_meas_date(None).set_annotations(mne.Annotations(truth.times, 0, "spike"))
    raw.crop(20).save(path := tmp_path / "a_raw.fif")
    placed = fd.FocalDetector().localize(raw, path)
    assert_allclose(placed.times, truth.times[truth.times > 20] - 20, atol=0.012)
    with pytest.warns(RuntimeWarning, match="cropped by 20 s"):
        fd.score_events(placed, raw.annotations)
    assert fd.score_events(placed, raw.annotations, raw=raw).f1 == 1


def test_marks_of_another_recording_are_refused(raw):
    with pytest.raises(ValueError, match=r"marked at 2500\.0 s"):
        fd.FocalDetector().localize(raw, [10.0, 2500.0])
    assert len(fd.FocalDetector().localize(raw, [])) == 0


def test_faint_spikes_are_found_after_twenty_marks(faint, tmp_path):
    first, marks, later, truth = faint
    taught = fd.FocalDetector(adapt=True).fit(first, marks)
    found = taught.detect(later)
    score, plain = (fd.score_events(one, truth) for one in (found, detect(later)))
    assert score.sensitivity >= 0.9 > plain.sensitivity
    assert score.n_false <= 1
    with pytest.warns(RuntimeWarning, match="does not use the marks"):
        untaught = fd.FocalDetector().fit(first, marks)
    assert_same(untaught.detect(later), detect(later))

    taught.save(tmp_path / "a.h5")
    assert_same(fd.read_estimator(tmp_path / "a.h5").detect(later), found)
    assert_same(clone(taught).fit(first, marks).detect(later), found)


def test_it_cross_validates(faint):
    first, marks, later, truth = faint
    X, y = [first, later], [marks, mne.Annotations(truth, 0, "spike")]
    plain, adapted = (
        cross_val_score(fd.FocalDetector(adapt=adapt), X, y, cv=2).mean()
        for adapt in (False, True)
    )
    assert 1 - adapted < (1 - plain) / 2


def test_rejected_marks_in_a_table_teach_what_to_ignore(materials, tmp_path):
    names, fields, _ = materials.patches()
    background = materials.adult(3)
    times = np.arange(3, 150, 4.0)
    raw = add_source(
        background, names, fields[3], spike_train(background.times, times), 4
    )
    rows = [
        f"{t}\tdischarge\t{'rejected' if i < 10 else 'unreviewed'}"
        for i, t in enumerate(times)
    ]
    (path := tmp_path / "a.tsv").write_text(
        "\n".join(["onset\ttrial_type\tstatus", *rows])
    )
    taught = fd.FocalDetector(adapt=True).fit(raw, path)
    before, after = (
        len(fd.match_events(one.times, times[10:]))
        for one in (detect(raw), taught.detect(raw))
    )
    assert after <= 0.1 * before
    assert before > 20
    assert "like a rejected mark" in taught.list_rejected(raw).reason


@pytest.mark.filterwarnings("ignore:The amplitudes")
def test_accepting_a_discharge_does_not_cost_its_focus(data):
    raw = fd.read_recording(data / "patients" / "sampleInput.edf")
    found = detect(raw)
    for accepted in np.eye(len(found), dtype=bool):
        assert [focus.region for focus in with_marks(found, accepted).cluster(raw)] == [
            "right temporal"
        ]


def test_very_many_marks_are_placed_as_a_few_are(raw, truth, monkeypatch):
    marks = truth.times[::-1] + 0.05
    expected = fd.FocalDetector().localize(raw, marks).times
    teaching = "mne_focaldetect.detect._discharges._teaching"
    monkeypatch.setattr(f"{teaching}._learning._AT_A_TIME", 8)
    monkeypatch.setattr(f"{teaching}._families._MAX_AVERAGED", 3)
    assert fd.FocalDetector().localize(raw, marks).times == pytest.approx(
        expected, abs=0.01
    )
