import matplotlib.pyplot as plt
import mne
import nibabel as nib
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from tests import exact
from tests.helpers import detect


@pytest.fixture(autouse=True)
def _close():
    yield
    plt.close("all")


def test_right_is_drawn_under_the_letter_r(found):
    for ax in found.plot().axes[1:3]:
        assert {text.get_text(): text.get_position()[0] for text in ax.texts} == {
            "L": 0.08,
            "R": 0.92,
        }
        assert not ax.xaxis_inverted()
        assert ax.collections[0].get_offsets()[:, 0].mean() > 0.4
    assert found[:0].plot().axes[3].get_title("left") == "0 discharges"


def test_negative_is_up(raw, found):
    ax = plt.subplots()[1]
    assert found.plot_event(raw, 2, axes=ax) is ax.figure
    row = [label.get_text() for label in ax.get_yticklabels()].index("T8–P8")
    times, drawn = ax.lines[row].get_data()
    difference = np.subtract(*raw.filter(1, 45).get_data(["T8", "P8"]))
    assert np.corrcoef(drawn, np.interp(times, raw.times, difference))[0, 1] > 0.98
    assert ax.yaxis_inverted()


def test_focus_on_an_mri(raw, found):
    (focus,) = found.cluster(raw)
    values = np.zeros((100, 100, 100), "u1")
    values[:50] = 9  # the first axis runs leftward, so this is the right half
    affine = np.array([[-2, 0, 0, 99], [0, 2, 0, -90], [0, 0, 2, -60], [0, 0, 0, 1.0]])
    mri = nib.Nifti1Image(values, affine)
    with pytest.raises(ValueError, match="need trans"):
        focus.plot(mri=mri)
    behind = focus.plot(mri=mri, trans=mne.transforms.Transform("head", "mri")).axes[2]
    shown = behind.images[0].get_array()[170, [60, 150], 0]
    assert shown.tolist() == pytest.approx([0, 1])
    assert_allclose(behind.lines[1].get_xydata()[0], focus.pos[[0, 2]])


@pytest.mark.parametrize("method", ["adaptive", "classic"])
def test_scan_and_curves(raw, truth, method):
    scan = fd.FocalDetector(method=method).fit(raw).scan(raw)
    assert_allclose(scan.plot().axes[1].lines[0].get_ydata(), scan.residual)
    curves = fd.threshold_curves(scan, truth.times)
    assert_allclose(
        curves.plot().axes[0].lines[-1].get_xydata(), curves.envelope[:, ::-1]
    )


def test_numbered_cap_and_music():
    raw, _ = fd.simulate_recording(
        duration=40, channels=exact.cap(148), rates={"spike": 12}, random_state=0
    )
    labels = detect(raw).cluster(raw)[0].plot().axes[0].get_yticklabels()
    assert len(labels) == 18
    music = fd.music_map(exact.evoked([[-0.05, 0, 0.02]], noise=0.1), spacing=0.01)
    assert music.plot().axes[1].lines[0].get_xdata() < -0.4
