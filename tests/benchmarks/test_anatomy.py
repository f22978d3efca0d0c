"""Foci in the template and in a head from a T1, for patches in two real heads."""

import mne
import numpy as np
import pytest
from mne.transforms import apply_trans

import mne_focaldetect as fd
from tests import ernie, exact, patches, recordings
from tests.benchmarks.timing import in_new_process, timed
from tests.helpers import detect, millimetres

HEADS = {"ernie": patches.in_ernie, "Colin27": patches.in_colin}
CHI_SQUARE = 7.81  # of 95 % in three dimensions


def judge_foci(data, truth, head_model):
    """Add 30 discharges of each patch to real EEG; return a row for each first focus."""
    names = recordings.patches(data)[0]
    people = recordings.healthy(data, "healthy/Subject*.edf")
    people = people + recordings.healthy(data, "uncleaned/*.mat")[:16]
    ch_pos = dict(zip(names, exact.electrodes(truth.info), strict=True))
    montage = mne.channels.make_dig_montage(ch_pos, coord_frame="head")
    quiet = [
        r.copy().pick(names).crop(0, 110).resample(128)
        for r in people
        if r.duration > 111
    ]
    detector = fd.FocalDetector(head_model).fit(quiet[0].copy().set_montage(montage))
    rows = []
    for i, (field, centre, mni, region) in enumerate(zip(*truth[1:], strict=True)):
        raw = quiet[i % len(quiet)]
        course = recordings.spike_train(raw.times, 3 + 3.5 * np.arange(30))
        raw = recordings.add_source(raw, names, field, course, 5)
        foci = detector.detect(raw.set_montage(montage)).cluster(raw)
        if not foci or not (focus := foci[0]).focal:
            continue
        miss, image = centre - focus.pos, focus.to_image("region")
        voxel = np.rint(apply_trans(np.linalg.inv(image.affine), 1e3 * mni)).astype(int)
        rows.append(
            {
                "error": 1e3 * np.linalg.norm(miss),
                "named": focus.region == region,
                "likeliest": next(iter(focus.lobes)) == region,
                "stated": max(focus.lobes.values()),
                "wrong side": {focus.side, region.split()[0]} == {"left", "right"},
                "in region": image.dataobj[tuple(voxel)] > 0,
                "region": 1e3 * focus.confidence_radius,
                "in ellipsoid": miss @ np.linalg.solve(focus.covariance, miss)
                < CHI_SQUARE,
                "ellipsoid": 1e3
                * np.cbrt(np.linalg.norm(focus.confidence, axis=1).prod()),
            }
        )
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


def report_patches(data, report, truth, head_model):
    fitted = fd.DipoleFitter(head_model).fit(truth.info).predict(truth.fields)
    errors = millimetres(fitted, truth.centres)
    report("one dipole, no noise: median error", f"{np.median(errors):.1f} mm")
    foci, n = judge_foci(data, truth, head_model), len(errors)
    report(f"of {n} patches, with a focal focus", len(foci["error"]))
    report(
        "median error; 90th percentile", np.percentile(foci["error"], [50, 90]).round(1)
    )
    for key in ("named", "likeliest", "wrong side"):
        report(f"lobe {key}, of all {n}", f"{foci[key].sum() / n:.3f}")
    report("probability stated for the likeliest", f"{foci['stated'].mean():.2f}")
    for key in ("region", "ellipsoid"):
        share, radius = foci[f"in {key}"].mean(), np.median(foci[key])
        report(
            f"inside the 95 % {key}; its median radius", f"{share:.3f}; {radius:.1f} mm"
        )
    return np.median(errors), foci


@pytest.mark.parametrize("head_model", [None, "template"])
@pytest.mark.parametrize("head", HEADS)
def test_without_an_mri(data, report, head, head_model):
    report(f"{head}, fitted in the", head_model or "sphere")
    _, foci = report_patches(data, report, HEADS[head](data), head_model)
    if head_model:
        assert np.median(foci["error"]) <= 10
        assert foci["likeliest"].mean() >= 0.85
        assert 0.9 <= foci["in ellipsoid"].mean() <= 0.99
        assert np.median(foci["ellipsoid"]) <= 25


def segment(data):
    return timed(lambda: fd.VoxelHead.from_t1(data / "heads" / "ernie_t1.nii.gz"))[0]


@pytest.mark.parametrize("source", ["T1", "published segmentation"])
def test_in_the_own_head(data, report, source):
    head, (_, info, trans) = ernie.head(data), ernie.patches(data)
    report("ernie, fitted in the head from its", source)
    if source == "T1":
        seconds, memory = in_new_process(segment, data)
        report("segmenting", f"{seconds:.0f} s, {memory / 1e9:.1f} GB")
        head = fd.VoxelHead.from_t1(data / "heads" / "ernie_t1.nii.gz")
    forward = fd.make_fdm_forward(info, trans, head.make_source_space(), head)
    error, _ = report_patches(data, report, patches.in_ernie(data), forward)
    assert error <= 8


def analyse(head_model):
    raw, _ = fd.simulate_recording(random_state=0)
    return timed(lambda: detect(raw, head_model=head_model).cluster(raw))[0]


def test_cost_of_a_cached_template(report):
    analyse("template")
    sphere, template = (
        in_new_process(analyse, model)[0] for model in (None, "template")
    )
    report(
        "a new process, sphere; cached template", f"{sphere:.2f} s; {template:.2f} s"
    )
    assert template - sphere <= 2
