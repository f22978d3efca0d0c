"""Foci on the brain. The fields come from another solver in a real head."""

import matplotlib.pyplot as plt
import mne
import nibabel as nib
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect.head import read_atlas
from mne_focaldetect.localize import sloreta
from tests import exact, recordings
from tests.helpers import detect, millimetres

SIDES = {"left": -1, "right": 1}


@pytest.fixture(scope="module", params=[None, "template"])
def foci(materials, request):
    """The focus of the most lateral patch on each side, with that patch's centre."""
    names, fields, centres = materials.patches()
    quiet = materials.adult(0)
    course = recordings.spike_train(quiet.times, np.arange(3, 170, 6))
    ch_pos = dict(zip(names, exact.electrodes(materials.cap()), strict=True))
    montage = mne.channels.make_dig_montage(ch_pos, coord_frame="head")
    found = {}
    for side, sign in SIDES.items():
        i = np.argmax(sign * centres[:, 0])
        raw = recordings.add_source(quiet, names, fields[i], course, 5)
        raw.set_montage(montage)
        found[side] = detect(raw, head_model=request.param).cluster(raw)[0], centres[i]
    return found


@pytest.mark.parametrize("side", SIDES)
def test_position_lobes_and_region(foci, side):
    focus, centre = foci[side]
    assert millimetres(focus.pos, centre) < 25
    assert 0.04 < SIDES[side] * focus.pos_mni[0] < 0.07
    assert sum(focus.lobes.values()) == pytest.approx(1)
    assert list(focus.lobes.values()) == sorted(focus.lobes.values(), reverse=True)
    assert next(iter(focus.lobes)) == focus.region == f"{side} {focus.lobe}"
    assert sum(p for name, p in focus.lobes.items() if name.startswith(side)) > 0.99
    assert 0.008 < focus.confidence_radius < 0.035
    table = focus.detections.to_data_frame()
    assert (SIDES[side] * table.mni_x > 0.02).all()
    assert table.region.str.startswith(side).all()
    assert table.gyrus.notna().any()
    assert (focus.gyrus is None) == (focus.confidence_radius > 0.03)


def test_a_field_that_no_source_explains_gets_no_gyrus(foci):
    cap = foci["left"][0].detections.analysis.cap
    basis = cap.layout.reference().basis
    clean = foci["left"][0].evoked.get_data(tmin=0)[:, 0]
    rough = clean + 1.5 * clean.std() * np.random.default_rng(0).normal(size=len(clean))
    sure, unsure = (cap.cortex.locate(m[None], basis) for m in (clean, rough))
    assert sure.radius < 0.03 < unsure.radius
    assert [bool(x.names.gyri[0]) for x in (sure, unsure)] == [True, False]
    gyri = cap.cortex.name(np.array([clean, rough]), basis).gyri
    assert [bool(gyrus) for gyrus in gyri] == [True, False]


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("kind", ["probability", "region", "sLORETA", "eLORETA"])
def test_images_keep_the_side(materials, foci, side, kind, tmp_path):
    if kind == "sLORETA":  # of other patches, its peak lies up to 35 mm from the focus
        materials.require_originals()
    focus, _ = foci[side]
    focus.to_image(kind).to_filename(tmp_path / "focus.nii.gz")
    image = nib.load(tmp_path / "focus.nii.gz")
    values = image.get_fdata()
    top = np.argwhere(values > 0.9 * values.max()).mean(0)
    assert (
        millimetres(nib.affines.apply_affine(image.affine, top) / 1e3, focus.pos_mni)
        < 25
    )
    assert not values[~read_atlas().cerebrum.data].any()


def test_our_sloreta_is_mnes(foci):
    focus, _ = foci["left"]
    ours = sloreta(
        focus.detections.analysis.cap.cortex,
        focus.evoked.data[:, 90],
        *focus._white_noise(),
    )
    np.testing.assert_allclose(ours, focus.to_source_estimate().data[:, 90], rtol=1e-4)


def test_the_region_holds_95_percent(foci):
    focus, _ = foci["left"]
    chances, region = (focus.to_image(k).get_fdata() for k in ("probability", "region"))
    assert chances[region > 0].sum() == pytest.approx(0.95, abs=0.005)
    assert chances[region > 0].min() >= chances[region == 0].max()


def test_source_estimate(materials, foci, tmp_path):
    materials.require_originals()
    focus, _ = foci["left"]
    stc, src = focus.to_source_estimate(return_src=True)
    assert_allclose(stc.times, focus.evoked.times, atol=1e-9)
    vertex, _ = stc.get_peak(tmin=-0.01, tmax=0.01)
    assert millimetres(src[0]["rr"][vertex], focus.pos_mni) < 30
    stc.save(tmp_path / "focus", ftype="h5")
    assert_allclose(mne.read_source_estimate(tmp_path / "focus-stc.h5").data, stc.data)


@pytest.mark.parametrize("side", SIDES)
def test_mne_takes_the_source_estimate_for_a_volume(foci, side):
    focus, _ = foci[side]
    stc, src = focus.to_source_estimate(return_src=True)
    stc.crop(0, 0)
    place = 1e3 * src[0]["rr"][stc.get_peak()[0]]
    assert np.sign(place[0]) == np.sign(focus.pos_mni[0])
    for fine in (False, True):
        image = stc.as_volume(src, mri_resolution=fine)
        values = image.get_fdata()[..., 0]
        peak = np.unravel_index(values.argmax(), values.shape)
        assert_allclose(nib.affines.apply_affine(image.affine, peak), place, atol=0.01)
    assert stc.plot(src, bg_img=image.slicer[..., 0], show=False).axes


@pytest.mark.parametrize("side", SIDES)
def test_pictures_keep_the_side(foci, side):
    figure = foci[side][0].plot_brain(show=False)
    for ax in (figure.axes[i] for i in (1, 2, 4, 6, 7, 9)):
        pixels = ax.images[0].get_array()
        coloured = np.argwhere(pixels[..., 0] - pixels[..., 2] > 0.1)[:, 1]
        assert SIDES[side] * (coloured.mean() / pixels.shape[1] - 0.5) > 0.1
        labels = {text.get_text(): text.get_position()[0] for text in ax.texts}
        assert labels["L"] < labels["R"]
    for i in (0, 3, 5, 8):
        assert side.upper() in figure.axes[i].get_title()
    plt.close(figure)


def test_the_template_is_not_drawn_on_the_users_mri(foci):
    mri = nib.Nifti1Image(np.ones((60, 60, 60), "u1"), np.diag([3, 3, 3, 1]))
    with pytest.raises(ValueError, match="need trans"):
        foci["left"][0].plot_brain(mri=mri)
    plt.close("all")


@pytest.mark.filterwarnings("ignore:.*(implausible|Left out)")
def test_generalised_discharges_have_an_image_but_no_place(data):
    raw = fd.read_recording(data / "patients" / "GPD_sample1_raw.fif")
    focus = detect(raw).cluster(raw)[0]
    assert (focus.lobes, focus.gyrus) == ({}, None)
    assert np.isnan(focus.pos_mni).all()
    with pytest.raises(ValueError, match="no region"):
        focus.to_image("region")
    plt.close(focus.plot_brain(show=False))
