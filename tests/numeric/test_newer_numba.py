"""A Numba whose internals have changed must cost speed, and nothing else."""

import json
import os
import subprocess
import sys

from numpy.testing import assert_allclose

# The private cache is built in another way, and a call that our LLVM makes has gone.
CHANGED_NUMBA = """
import numba.core.caching, numba.np.arrayobj, llvmlite.ir
numba.core.caching.IndexDataCacheFile.__init__ = None
del llvmlite.ir.IRBuilder.shuffle_vector
"""
DETECT = """
import json, sys, mne, mne_focaldetect as fd
raw = mne.io.read_raw_fif(sys.argv[1], verbose="error")
found = fd.FocalDetector().fit(raw).detect(raw)
print(json.dumps([found.times.tolist(), found.score.tolist()]))
"""


def test_the_same_discharges_are_found(raw, found, tmp_path):
    raw.save(path := tmp_path / "a_raw.fif")
    command = [sys.executable, "-c", CHANGED_NUMBA + DETECT, path]
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    log = subprocess.check_output(command, text=True, env=env)
    times, scores = json.loads(log.splitlines()[-1])
    assert "cannot use its fastest code" in log
    assert not list(tmp_path.rglob("*.nbi"))
    assert len(times) > 5
    assert_allclose(times, found.times, atol=1e-4)
    assert_allclose(scores, found.score, atol=0.01)
