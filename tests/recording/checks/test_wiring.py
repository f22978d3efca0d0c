"""Swapped, inverted and differently referenced channels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_focaldetect as fd
from mne_focaldetect import check_signal, mend_wiring
from mne_focaldetect.recording._checks._wiring import _inversion_falls, _swap_falls
from tests.helpers import assert_same, detect, rebuild
from tests.recording.checks.test_stretches import bipolar, with_mishaps


def test_falls_equal_trying_each():
    a, b = np.random.default_rng(0).normal(size=(2, 5, 9))
    precision, covariance = a @ a.T, b @ b.T

    def fall(change):
        mended = change @ covariance @ change.T
        return 1 - np.trace(precision @ mended) / np.trace(precision @ covariance)

    swap, negation = np.eye(5)[[0, 3, 2, 1, 4]], np.diag([1, 1, -1, 1, 1])
    assert_allclose(_swap_falls(precision, covariance)[1, 3], fall(swap))
    assert_allclose(_inversion_falls(precision, covariance)[2], fall(negation))


@pytest.mark.parametrize(
    ("mishap", "mending"),
    [
        (("swapped", "F7", "F8"), {"swapped": [("F7", "F8")]}),
        (("swapped", "C4", "T8"), {"swapped": [("C4", "T8")]}),
        (("inverted", "T8"), {"inverted": ["T8"]}),
    ],
)
def test_the_warning_gives_the_call_that_mends(raw, found, mishap, mending):
    wrong = with_mishaps(raw, mishap)
    before = wrong.get_data()
    with pytest.warns(RuntimeWarning, match="seems? to be") as caught:
        detect(wrong)
    ((name, value),) = mending.items()
    assert [f"mend_wiring(raw, {name}={value})" in str(w.message) for w in caught] == [
        True
    ]
    assert_same(detect(mend_wiring(wrong, **mending)), found)
    assert_array_equal(wrong.get_data(), before)


def test_two_faults_and_a_dead_channel(raw):
    raw = with_mishaps(
        raw, ("swapped", "T7", "T8"), ("inverted", "P3"), ("loose", "Fz")
    )
    faults = set(check_signal(raw).wiring)
    assert faults == {("swapped", ("T7", "T8")), ("inverted", ("P3",))}


def test_in_a_bipolar_montage(raw):
    assert not check_signal(bipolar(raw)).wiring
    wrong = bipolar(with_mishaps(raw, ("swapped", "T7", "T8")))
    assert check_signal(wrong).wiring == [("swapped", ("T7", "T8"))]
    mended = mend_wiring(wrong, swapped=[("T3", "T4")])
    assert_allclose(mended.get_data("F7-T8"), raw.get_data("F7") - raw.get_data("T8"))
    assert not check_signal(mended).wiring
    wrong = mend_wiring(bipolar(raw), inverted=["C3-P3"])
    assert check_signal(wrong).wiring == [("inverted", ("C3-P3",))]


def test_ears_that_are_named_no_longer_matter(raw):
    wrong = with_mishaps(raw, ("own ears",))
    with pytest.warns(RuntimeWarning, match="its own ear.*own_ears=True"):
        detect(wrong)
    mended = mend_wiring(wrong, own_ears=True)
    assert {"F7-A1", "F8-A2", "Cz"} <= set(mended.ch_names)
    assert_same(detect(mended), detect(mend_wiring(raw, own_ears=True)), 1e-3, 1)


def test_a_stream_warns_once(raw):
    raw = with_mishaps(raw, ("inverted", "C3"))
    stream = fd.SeizureDetector().fit(raw).stream(raw.info)
    with pytest.warns(RuntimeWarning, match="C3 seems to be inverted") as caught:
        for piece in np.array_split(raw.get_data(), 9, axis=1):
            stream.push(piece)
    assert len(caught) == 1


def test_a_poor_contact_is_no_swap(raw):
    samples = raw.get_data()
    samples[5] += np.random.default_rng(0).normal(0, 60e-6, raw.n_times)
    assert not check_signal(rebuild(raw, samples)).wiring


@pytest.mark.parametrize(
    ("mending", "message"),
    [
        ({"swapped": ("F7", "F8")}, "list of pairs"),
        ({"inverted": ["EKG"]}, "'EKG' is not one of the EEG channels"),
    ],
)
def test_bad_mending_is_refused(raw, mending, message):
    with pytest.raises(ValueError, match=message):
        mend_wiring(raw, **mending)
