"""
A patient's own MRI
===================

In this tutorial we build a head model from an MRI, and use it to show a focus on the
patient's own anatomy. At the end we use the model to see how an opening in the skull
changes the EEG.
"""

# %%
# Label the tissues
# -----------------
# If you have an ordinary T1-weighted image, write
# ``head = fd.VoxelHead.from_t1("T1.nii.gz")``. That takes under a minute, and needs the
# ``mri`` extra. If you have a segmentation, such as SimNIBS's, use
# ``fd.VoxelHead.from_image("final_tissues.nii.gz")``. No patient's MRI comes with the
# package, so here the template stands in for one.
import matplotlib.pyplot as plt
import mne
import nibabel as nib
import numpy as np

import mne_focaldetect as fd

mne.set_log_level("warning")
head = fd.VoxelHead.template()

# %%
# Place the electrodes
# --------------------
# ``place_cap`` stretches a standard cap over the scalp. If you have digitised the
# electrodes, which is better, take the montage from ``fd.read_electrodes`` and ``trans``
# from MNE's coregistration.
montage, trans = head.place_cap("biosemi32")
info = mne.create_info(montage.ch_names, 256.0, "eeg").set_montage(montage)
head.plot(info, trans)

# %%
# Always look at this figure. The skull should be a closed band around the brain, the
# electrodes should lie on the scalp, and the nose should point where the label says. A
# lesion or an earlier operation can spoil a segmentation without any warning.
#
# Compute the forward solution
# ----------------------------
# Next we compute the forward solution, which says what voltage a source at each point of
# the brain would produce at each electrode. The result is an ordinary :class:`mne.Forward`,
# so you can save it with MNE and use it in MNE's own inverse methods. To save a few
# seconds, we space the sources 6 mm apart and use voxels of 3 mm. The defaults are 4 and 2
# mm.
src = head.make_source_space(spacing=0.006)
forward = fd.make_fdm_forward(info, trans, src, head, resolution=0.003)

# %%
# Detect in that head
# -------------------
# Your own recording must have the electrodes that the Forward was made for. The head model
# changes where a discharge is located, but not whether it is found.
raw, _ = fd.simulate_recording(channels=info, head_model=forward, random_state=0)
focus = fd.FocalDetector(forward).fit(raw).detect(raw).cluster(raw)[0]
print(focus, "at", (1e3 * focus.pos_mri).round(), "mm in the MRI")
focus.plot(mri=head.to_image())

# %%
# The slices now come from the image that you give as ``mri``. Here that is the image of the
# tissue labels, and for a patient you would write ``mri="T1.nii.gz"``. The coloured region
# holds the source's centre with a probability of 95 %. The patient's own head model makes
# this region only somewhat smaller, because much of the uncertainty comes from having few
# electrodes. ``focus.to_image().to_filename("focus.nii.gz")`` exports it in MNI space.
#
# In a shell, two commands do all of the above:
#
# .. code-block:: text
#
#     mne-focaldetect forward T1.nii.gz biosemi32 --from-t1 --out patient-fwd.fif
#     mne-focaldetect detect patient.edf --forward patient-fwd.fif --mri T1.nii.gz
#
# An opening in the skull
# -----------------------
# We relabel the skull within 2 cm of C4 as scalp, as after an operation, and compare the
# maps of one source beneath it.
c4 = montage.get_positions()["ch_pos"]["C4"]
labels, numbers = head.labels.copy(), {name: i for i, name in head.tissues.items()}
bone = np.argwhere(labels == numbers["skull"])
near = np.linalg.norm(mne.transforms.apply_trans(head.affine, bone) - c4, axis=1) < 0.02
labels[tuple(bone[near].T)] = numbers["scalp"]
with mne.use_log_level("error"):  # it would warn of the opening
    opened = fd.VoxelHead.from_image(
        nib.Nifti1Image(labels, head.to_image().affine), head.tissues
    )
breached = fd.make_fdm_forward(info, trans, src, opened, resolution=0.003)

beneath = np.linalg.norm(src[0]["rr"] - 0.7 * c4, axis=1).argmin()
_, axes = plt.subplots(1, 2, figsize=(6, 3), layout="constrained")
for ax, solved, title in zip(
    axes, (forward, breached), ("Closed", "Open"), strict=True
):
    field = 0.1 * solved["sol"]["data"][:, 3 * beneath + 2]  # µV for 100 nA·m upward
    image, _ = mne.viz.plot_topomap(field, info, axes=ax, vlim=(-25, 25), show=False)
    ax.set_title(title)
plt.colorbar(image, ax=axes, label="µV")

# %%
# Over the opening, the same source gives a higher and more sharply peaked voltage. This is
# the breach effect. A head model without the opening would put the source in the wrong
# place. A boundary element model (BEM) cannot include an opening, because it needs closed
# surfaces.
