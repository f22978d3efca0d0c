"""Live EEG. The only streams here are our own, and they never leave the loopback."""

import os
import subprocess
import sys
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_focaldetect.recording._lsl import DropoutFiller

SFREQ = 250
CHUNK = 10
NUMBERS = np.arange(60 * SFREQ)


def stamps_with(fault, rng):
    """Return stamps as a sender gives them that dates each chunk when it pushes it."""
    times = NUMBERS / SFREQ
    delays = {
        "nothing": np.zeros(len(times)),
        "drift": 1e-3 * times,
        "late chunks": rng.exponential(0.03, len(times) // CHUNK).repeat(CHUNK),
        "jitter": rng.normal(0, 0.03, len(times) // CHUNK).repeat(CHUNK),
        "a stall": np.where((times > 30) & (times < 33), 33 - times, 0),
    }
    return 5e4 + times + delays[fault]


@pytest.mark.parametrize(
    "fault", ["nothing", "drift", "late chunks", "jitter", "a stall"]
)
@pytest.mark.parametrize("dropouts", [[], [(10, 0.4), (20, 7), (50, 2)]])
@pytest.mark.parametrize("seed", range(3))
def test_no_sample_is_lost_and_times_stay_true(fault, dropouts, seed):
    stamps, sent = stamps_with(fault, np.random.default_rng(seed)), NUMBERS
    for start, length in dropouts:
        sent = sent[(sent < start * SFREQ) | (sent >= (start + length) * SFREQ)]
    filler, parts = DropoutFiller(1, SFREQ), []
    with warnings.catch_warnings(record=True, action="always") as caught:
        for chunk in sent.reshape(-1, CHUNK):
            parts += filler.push(chunk[None], stamps[chunk])
        parts += filler.flush()
    (passed,) = np.hstack(parts)
    assert passed[np.isfinite(passed)].tolist() == sent.tolist()
    assert len(caught) == len(dropouts)
    late = np.nanmax(np.abs(passed - np.arange(len(passed)))) / SFREQ
    # Only the stamps can measure a dropout, so it has their error.
    error = {"drift": 0.02, "late chunks": 0.06, "jitter": 0.06}.get(fault, 0)
    assert late <= (error if dropouts else 0)


LOOPBACK_ONLY = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
SessionID = mne-focaldetect-test
"""
PLAY_AND_READ = """
import mne, numpy as np, pytest
from mne_lsl.player import PlayerLSL
from mne_focaldetect import read_lsl

with pytest.raises(ConnectionError, match="0 LSL streams"):
    read_lsl("ours", timeout=0.2)
ramp = 1e-6 * np.arange(1, 3001) * np.array([[1], [-1]])
player = PlayerLSL(
    mne.io.RawArray(ramp, mne.create_info(["T7", "T8"], 100, "eeg")), name="ours", n_repeat=1
)
player.set_channel_units({"T7": "microvolts", "T8": "microvolts"})
player.start()
info, chunks = read_lsl("ours", timeout=3)
parts = []
with pytest.warns(RuntimeWarning, match="sent nothing for 3 s"):
    for samples in chunks:
        parts.append(samples)
        if player.running and np.hstack(parts).shape[1] > 200:
            player.stop()
assert (info.ch_names, info["sfreq"]) == (["T7", "T8"], 100)
np.save("read.npy", np.hstack(parts))
"""


def test_mne_lsls_player(tmp_path):
    """In a process of its own, since LSL reads its configuration once."""
    (config := tmp_path / "lsl_api.cfg").write_text(LOOPBACK_ONLY)
    env = os.environ | {"LSLAPICFG": str(config)}
    subprocess.run(
        [sys.executable, "-c", PLAY_AND_READ], cwd=tmp_path, env=env, check=True
    )
    left, right = 1e6 * np.load(tmp_path / "read.npy")
    assert len(left) > 200
    assert_allclose(np.diff(left[np.isfinite(left)]), 1, atol=1e-6)
    assert_allclose(right, -left)
