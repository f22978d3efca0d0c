"""
MNE's BEM as the head
=====================

If you already have a FreeSurfer subject with a three-layer boundary element model (BEM),
the detector can use it, because it accepts any :class:`mne.Forward` as its head model. In
this tutorial we locate a focus in such a model, and then take the result back into MNE.
"""

# %%
# A subject to work with
# ----------------------
# **With your own subject, skip this step**, and set ``subjects_dir``, ``subject``,
# ``trans`` and ``raw`` yourself. So that this tutorial needs no download, we trace three
# coarse surfaces in the template, and save them as ``mne watershed_bem`` would.
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.transforms import apply_trans
from scipy.spatial import ConvexHull

import mne_focaldetect as fd

mne.set_log_level("warning")
scratch = tempfile.TemporaryDirectory()
subjects_dir, subject = Path(scratch.name), "patient"
(subjects_dir / subject / "bem").mkdir(parents=True)

height, turn = np.linspace(0.999, -0.999, 400), np.pi * (3 - 5**0.5) * np.arange(400)
ring = np.sqrt(1 - height**2)
rays = np.column_stack([ring * np.cos(turn), ring * np.sin(turn), height])
triangles = ConvexHull(rays).simplices
inward = np.linalg.det(rays[triangles]) < 0
triangles[inward] = triangles[inward, ::-1]

template, center = fd.VoxelHead.template(), np.array([0, -0.02, 0.01])
steps = np.arange(0, 0.13, 0.001)
voxels = apply_trans(
    np.linalg.inv(template.affine), center + steps[:, None, None] * rays
)
voxels = np.clip(voxels.round().astype(int), 0, np.array(template.labels.shape) - 1)
brain = [label for label, name in template.tissues.items() if name in ("gray", "white")]
inside = np.isin(template.labels[tuple(voxels.T)].T, brain)
reach = (steps[:, None] * inside).max(0)
smoothing = np.exp(30 * rays @ rays.T)
reach = smoothing @ reach / smoothing.sum(1)
for name, margin in {
    "inner_skull": 0.004,
    "outer_skull": 0.011,
    "outer_skin": 0.018,
}.items():
    points = 1e3 * (center + (reach + margin)[:, None] * rays)
    mne.write_surface(
        subjects_dir / subject / "bem" / f"{name}.surf", points, triangles
    )

montage, trans = template.place_cap("biosemi32")
info = mne.create_info(montage.ch_names, 256.0, "eeg").set_montage(montage)
raw, truth = fd.simulate_recording(
    channels=info, sources="left parietal", random_state=0
)

# %%
# The Forward
# -----------
# This step uses only MNE. For a real subject, give ``ico=4`` to ``make_bem_model`` in place
# of None. A *volume* source space is the better choice, because the detector interpolates
# between its points, so a grid of 7 mm is fine enough. In a surface source space, a dipole
# can lie only on a vertex.
surfaces = mne.make_bem_model(subject, None, (0.3, 0.012, 0.3), subjects_dir)
bem = mne.make_bem_solution(surfaces)
src = mne.setup_volume_source_space(pos=7.0, bem=bem, mindist=3)
forward = mne.make_forward_solution(raw.info, trans, src, bem)
scratch.cleanup()

# %%
# Detect
# ------
# We run the detector with a sphere and with the BEM. It finds the same discharges with
# either head model, and only their positions differ.
results = {
    name: fd.FocalDetector(head_model).fit(raw).detect(raw)
    for name, head_model in {"sphere": None, "BEM": forward}.items()
}
foci = {name: found.cluster(raw)[0] for name, found in results.items()}
for name, focus in foci.items():
    print(f"{name}: {focus}, at {(1e3 * focus.pos).round()} mm")
print(f"simulated at {(1e3 * truth.sources[0]).round()} mm")
focus = foci["BEM"]
focus.plot()

# %%
# These slices show the template brain. To show the subject's own MRI, give
# ``mri=subjects_dir / subject / "mri" / "T1.mgz"``. ``focus.pos_mri`` is then in
# FreeSurfer's surface RAS, like all of MNE's MRI coordinates. Since this patient was
# simulated in a sphere, the BEM has no advantage here. :doc:`/validation` shows how much a
# realistic model gains in a real head.
#
# Back into MNE
# -------------
# A focus holds its average as an :class:`mne.Evoked`, and its rising phase as an
# :class:`mne.Dipole`. The goodness of fit should climb toward the peak at 0 s, as the
# discharge grows out of the noise. If it falls instead, the discharge is spreading, and
# only the early samples tell of its origin.
_, ax = plt.subplots(figsize=(5, 2.8), layout="constrained")
ax.plot(1e3 * focus.dipole.times, focus.dipole.gof, "o-")
ax.set(xlabel="Time from the peak (ms)", ylabel="Goodness of fit (%)")

# %%
# You can also run MNE's distributed inverse methods, such as eLORETA, on that average with
# the same Forward.
stc = focus.to_source_estimate("eLORETA", forward=forward)
source, _ = stc.get_peak(tmin=-0.02, tmax=0.01, vert_as_index=True)
print(f"eLORETA peaks at {(1e3 * forward['source_rr'][source]).round()} mm")
