"""Accuracy and speed of the localisers, in the reference head and in a BEM."""

import mne
import numpy as np
import pytest
from sklearn.neural_network import MLPRegressor

import mne_focaldetect as fd
from tests import exact, sample
from tests.benchmarks.timing import timed
from tests.helpers import millimetres

POS, MOMENT = exact.random_dipoles(10_000)
MAPS = exact.potentials(exact.electrodes(exact.cap()), POS, MOMENT)
MAPS -= MAPS.mean(1, keepdims=True)


def noisy(maps, snr):
    level = maps.std(1, keepdims=True) / snr
    return np.random.default_rng(0).normal(maps, level)


def describe(errors):
    return f"{errors.mean():.3g} mm (SD {errors.std():.2g}, max {errors.max():.2g})"


def test_exact_dipoles(report):
    fitter = fd.DipoleFitter(exact.sphere()).fit(exact.cap())
    errors = millimetres(fitter.predict(MAPS), POS)
    report("iterative fit, no noise", describe(errors))
    assert errors.mean() < 0.25
    assert errors.max() < 2


def test_published_network(report):
    network = fd.NNDipoleFitter(
        exact.sphere(), hidden_layer_sizes=(45, 45), random_state=0
    )
    errors = millimetres(network.fit(exact.cap()).predict(MAPS), POS)
    report("45-45 tanh network", describe(errors))
    assert errors.mean() <= 2.2


def test_default_network(report):
    network = fd.NNDipoleFitter(exact.sphere(), random_state=0)
    seconds, _ = timed(lambda: network.fit(exact.cap()))
    errors = millimetres(network.predict(MAPS), POS)
    report("default network", describe(errors))

    n_peer = 100 * len(MAPS)  # its time goes with the examples, so a tenth will do
    inputs = np.tile(MAPS / np.abs(MAPS).max(1, keepdims=True), (100, 1)).astype("f4")
    peer = MLPRegressor(
        hidden_layer_sizes=(128, 128), activation="tanh", batch_size=256, shuffle=False
    )
    theirs, _ = timed(
        lambda: peer.partial_fit(inputs, np.tile(POS / 0.092, (100, 1)).astype("f4"))
    )
    ratio = theirs * network.n_examples / n_peer / seconds
    report("training, times as fast as MLPRegressor", f"{ratio:.1f} ({seconds:.0f} s)")

    maps = noisy(MAPS, 10)
    iterative = fd.DipoleFitter(exact.sphere()).fit(exact.cap()).score(maps, POS)
    alone = network.score(maps, POS) / iterative
    refined = network.set_params(refine=True).score(maps, POS) / iterative
    report("SNR 10: iterative fit", f"{-1e3 * iterative:.2f} mm")
    report("SNR 10: network over it, alone and refined", f"{alone:.3f}, {refined:.4f}")
    assert errors.mean() <= 1.2
    assert alone <= 1.2
    assert abs(refined - 1) <= 0.01


def test_network_in_a_realistic_head(data, report):
    pos, maps = sample.dipoles(data, 2000)
    forward = sample.forward(data)
    for name, picks in [("all", None), ("27", sample.nearest_to_reference_cap(data))]:
        network = fd.NNDipoleFitter(forward, picks=picks, random_state=0)
        errors = millimetres(network.fit(sample.auditory(data)[0]).predict(maps), pos)
        report(
            f"default network, sample subject's BEM, {name} electrodes",
            describe(errors),
        )
        assert errors.mean() <= 2.5


@pytest.mark.parametrize("head", ["sphere", "BEM"])
def test_against_fit_dipole(data, report, head):
    if head == "sphere":
        info, pos, maps, trans = exact.cap(), POS, MAPS, None
        theirs = ours = exact.sphere()
    else:
        evoked, _, theirs, trans = sample.auditory(data)
        info, ours, (pos, maps) = (
            evoked.info,
            sample.forward(data),
            sample.dipoles(data, 5000),
        )
    maps = noisy(maps, 30)
    evoked = mne.EvokedArray(maps[:201].T, info)
    if head == "sphere":
        evoked.set_eeg_reference(projection=True)
    cov, fitter = mne.make_ad_hoc_cov(info), fd.DipoleFitter(ours).fit(info)

    def fit_dipole(evoked):
        return mne.fit_dipole(evoked, cov, theirs, trans, min_dist=1)[0]

    setup, _ = timed(lambda: fit_dipole(evoked.copy().crop(0, 0)), 2)
    total, dipole = timed(lambda: fit_dipole(evoked))
    seconds, found = timed(lambda: fitter.predict(maps), 5)
    each, peer = seconds / len(maps), (total - setup) / 200
    report(
        f"{head}: times as fast as fit_dipole, one thread",
        f"{peer / each:.0f} ({1e6 * each:.0f} µs, {1e3 * peer:.0f} ms)",
    )
    errors = [millimetres(x[:201], pos[:201]).mean() for x in (found, dipole.pos)]
    report(
        f"{head}: mean error at SNR 30, ours and MNE's",
        "{:.2f}, {:.2f} mm".format(*errors),
    )
    assert errors[0] <= 1.01 * errors[1]


@pytest.mark.parametrize(("n", "published"), [(27, (1.5, 7.8)), (148, (0.47, 2.7))])
def test_published_sensitivities(report, n, published):
    table = fd.study_accuracy(
        exact.cap(n),
        exact.sphere(),
        noise=[0.01],
        displacement=[0.01],
        eccentricity=[],
        n_samples=[],
        n_trials=4000,
        random_state=0,
    ).table
    for name, row, value in zip(
        ["1 % noise", "10 mm displacement"], table.itertuples(), published, strict=True
    ):
        report(
            f"{n} electrodes, {name}: simulated, formula, published",
            f"{1e3 * row.error:.2f}, {1e3 * row.predicted:.2f}, {value} mm",
        )
    np.testing.assert_allclose(1e3 * table.error, published, rtol=0.2)


@pytest.mark.parametrize("snr", [10, 30])
def test_confidence_regions(report, snr):
    fitter, maps = fd.DipoleFitter(exact.sphere()).fit(exact.cap()), noisy(MAPS, snr)
    miss = (fitter.predict(maps) - POS)[..., None]
    scaled = np.linalg.solve(fitter.predict_confidence(maps).mT, miss)
    share = np.mean(np.linalg.norm(scaled, axis=1) < 1)
    report(f"SNR {snr}: sources inside the 95 % region", f"{share:.3f}")
    assert 0.92 <= share <= 0.98


def test_two_sources(report):
    pairs = POS[:400].reshape(-1, 2, 3)
    pairs = pairs[millimetres(pairs[:, 0], pairs[:, 1]) > 40][:50]
    fitter = fd.DipoleFitter(exact.sphere(), model="fixed", n_dipoles=2).fit(
        exact.cap()
    )
    errors = {"two-dipole fit": [], "MUSIC": []}
    for seed, pair in enumerate(pairs):
        evoked = exact.evoked(pair, noise=0.1, seed=seed)
        music = fd.music_map(evoked, exact.sphere(), n_dipoles=2)
        for out, pos in zip(
            errors.values(), [fitter.predict(evoked)[0], music.pos], strict=True
        ):
            out.append(millimetres(pos[:, None], pair).min(0).max())
    for name, worse in errors.items():
        report(
            f"{name}, 50 pairs at SNR 10: the worse of each", describe(np.array(worse))
        )
        assert np.percentile(worse, 90) < 5
