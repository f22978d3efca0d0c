"""Names and positions. test_inputs.py sends each kind of input down every route."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from tests.helpers import assert_same, detect, rebuild

OLD = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}


@pytest.mark.parametrize(
    "spell",
    [
        lambda name: f"EEG {name}-Ref",
        lambda name: f"EEG {OLD.get(name, name).upper()}-LE",
        lambda name: f"{name.lower()}-le",
        lambda name: name.ljust(4, "."),
        lambda name: f"{OLD.get(name, name)}-Avg",
        lambda name: f"E {name.upper()}-Ref",
        lambda name: f"{name.upper()}-A1",
    ],
)
def test_clinical_names(raw, found, spell):
    assert_same(detect(rebuild(raw, names=[spell(n) for n in raw.ch_names])), found)


def test_other_signals_are_left_out_and_named_once(raw, found, caplog):
    others = ["EKG", "ECG ECG", "POL $A1", "EOG1", "Photic", "SpO2", "-"]
    noise = np.random.default_rng(0).normal(0, 1e-3, (len(others), raw.n_times))
    mixed = rebuild(raw, np.vstack([noise, raw.get_data()]), others + raw.ch_names)
    mne.utils.logger.addHandler(caplog.handler)
    try:
        again = detect(mixed, verbose=True)
    finally:
        mne.utils.logger.removeHandler(caplog.handler)
    assert_same(again, found)
    assert set(again.left_out) == set(others)
    assert caplog.text.count("'POL $A1'") == 1


def test_order_may_change_after_fit(raw, found):
    detector = fd.FocalDetector().fit(raw)
    assert_same(detector.detect(raw.reorder_channels(raw.ch_names[::-1])), found)


def test_mirrored_positions_are_reported(raw):
    for channel in raw.info["chs"]:
        channel["loc"][0] *= -1
    with pytest.warns(RuntimeWarning, match="left and right may be swapped"):
        fd.FocalDetector().fit(raw)


@pytest.mark.parametrize("montage", ["biosemi128", "GSN-HydroCel-32"])
def test_numbered_channels_with_a_montage(montage):
    names = mne.channels.make_standard_montage(montage).ch_names
    raw = mne.io.RawArray(np.ones((len(names), 9)), mne.create_info(names, 200, "eeg"))
    assert fd.FocalDetector().fit(raw.set_montage(montage)).ch_names_ == names


def test_standardize_recording(raw):
    names = [f"EEG {OLD.get(name, name).upper()}-REF" for name in raw.ch_names]
    samples = np.vstack([raw.get_data(), raw.get_data("Cz")])
    messy = rebuild(raw, samples, [*names, "EKG"])
    clean = fd.standardize_recording(messy)
    assert clean.ch_names == [*raw.ch_names, "EKG"]
    assert clean.get_channel_types()[-2:] == ["eeg", "ecg"]
    for ours, expected in zip(clean.info["chs"], raw.info["chs"], strict=False):
        assert_allclose(ours["loc"][:3], expected["loc"][:3], atol=1e-6)
    assert_allclose(clean.get_data(), samples)
    assert messy.ch_names[0] == names[0]
