"""SimNIBS's example head, and what another solver found in it."""

from functools import cache

import mne
import numpy as np

import mne_focaldetect as fd

TISSUES = {1: "white", 2: "gray", 3: "csf", 4: "skull", 5: "scalp", 6: "air"}


@cache
def head(data):
    return fd.VoxelHead.from_image(data / "heads" / "ernie_6tissue.nii.gz", TISSUES)


def patches(data):
    """Return the file's arrays, with its 19 electrodes as an Info, and its trans."""
    file = np.load(data / "heads" / "ernie_patches.npz")
    ch_pos = dict(zip(file["ch_names"].tolist(), file["electrodes_head"], strict=True))
    info = mne.create_info(list(ch_pos), 200.0, "eeg")
    info.set_montage(mne.channels.make_dig_montage(ch_pos, coord_frame="head"))
    return file, info, mne.transforms.Transform("mri", "head", file["mri_to_head"])


def point_gain(file):
    turned = file["point_gain"] @ file["mri_to_head"][:3, :3].T
    return turned.transpose(1, 0, 2).reshape(19, -1)


def full_cap(data):
    """Return the Info of the 76 electrodes, and its trans."""
    montage = fd.read_electrodes(data / "heads" / "ernie_electrodes.csv")
    info = mne.create_info(montage.ch_names, 200.0, "eeg").set_montage(montage)
    to_head = mne.channels.compute_native_head_t(montage)["trans"]
    return info, mne.transforms.Transform("mri", "head", to_head)
