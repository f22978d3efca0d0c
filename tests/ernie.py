"""SimNIBS's example head, and what another solver found in it."""

from functools import cache

import mne
import numpy as np

import mne_focaldetect as fd
from tests.folder import lack

TISSUES = {1: "white", 2: "gray", 3: "csf", 4: "skull", 5: "scalp", 6: "air"}


@cache
def head(data):
    return fd.VoxelHead.from_image(data / "heads" / "ernie_6tissue.nii.gz", TISSUES)


def read_patches(data):
    with np.load(data / "heads" / "ernie_patches.npz") as file:
        return dict(file)


def patches(data):
    """Return the file's arrays, with its 19 electrodes as an Info, and its trans."""
    file = read_patches(data)
    return file, cap(file), mne.transforms.Transform("mri", "head", file["mri_to_head"])


def cap(file):
    """Return the electrodes of a file of patches as an Info."""
    ch_pos = dict(zip(file["ch_names"].tolist(), file["electrodes_head"], strict=True))
    info = mne.create_info(list(ch_pos), 200.0, "eeg")
    return info.set_montage(mne.channels.make_dig_montage(ch_pos, coord_frame="head"))


def point_gain(file):
    """Return the other solver's gain, or skip: ours would only agree with itself."""
    if "own_solver" in file:
        lack("These patches were made by our own solver, so they cannot check it")
    turned = file["point_gain"] @ file["mri_to_head"][:3, :3].T
    return turned.transpose(1, 0, 2).reshape(19, -1)


def full_cap(data):
    """Return the Info of the 76 electrodes, and its trans."""
    montage = fd.read_electrodes(data / "heads" / "ernie_electrodes.csv")
    info = mne.create_info(montage.ch_names, 200.0, "eeg").set_montage(montage)
    to_head = mne.channels.compute_native_head_t(montage)["trans"]
    return info, mne.transforms.Transform("mri", "head", to_head)
