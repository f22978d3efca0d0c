"""Where each set of test data comes from, its credit, and how it is converted.

Each function writes its set into an empty folder. A repository's file is taken at a fixed
commit or tag wherever one is known to hold it.
"""

import lzma
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import mne
import nibabel as nib
import numpy as np
from pymatreader import read_mat
from scipy import ndimage

from tests import patches
from tests.make_data.fetch import download, download_seconds, read

GITHUB = "https://raw.githubusercontent.com"
OPENNEURO = "https://s3.amazonaws.com/openneuro.org"
PHYSIONET = "https://physionet.org/files"
SIMNIBS = "https://github.com/simnibs/example-dataset/releases/download/v4.1"

_MNE = "mne-tools/mne-python/v1.8.0/mne/io"
_MNE_TESTING = "mne-tools/mne-testing-data/0.176"
_EEGLAB = "sccn/eeglab/develop"
_SZCORE = "esl-epfl/sz-validation-framework"

NOT_FETCHED = {
    "uncleaned/v*.mat": "the 30 children of Nasrabadi et al. 2020 are on IEEE DataPort, "
    "and no direct address is known. You can add them by hand. Until then, the tests that "
    "need only some EEG use simulated children.",
    "clinic/absences.edf": "it was converted from a recording in the source distribution "
    "of eeghdf 0.2.4 (Lee-Messer; BSD-3), and that conversion is not scripted.",
    "formats/short_psg.edf, formats/tiny_bids/": "they come from the tests of edfio and "
    "mne-bids. No test asks for them by name.",
    "the other solver's heads/ernie_patches.npz": "it is not public. The set 'ernie' makes "
    "that file with our own solver, so its patches are no independent cross-check.",
}


class Source(NamedTuple):
    make: Callable[[Path], None]
    credit: str


def _from_github(folder, *paths):
    for path in paths:
        download(f"{GITHUB}/{path}", folder / path.rsplit("/", 1)[1])


def _save(raw, path):
    """Write a converted recording, unless its size shows that its unit was misread."""
    if not 1e-6 < (size := np.median(np.nanstd(raw.get_data(), axis=1))) < 1e-3:
        raise ValueError(f"{path.name} would have channels of {size:.2g} V, unlike EEG")
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".fif":
        raw.save(path)
    else:
        raw.export(path, physical_range="channelwise")


def _from_microvolts(samples, names, sfreq):
    return mne.io.RawArray(1e-6 * samples, mne.create_info(list(names), sfreq, "eeg"))


def _seconds(raw, start, stop):
    """Return whole seconds of a recording, with no date and no annotations."""
    samples = raw.get_data(tmin=start, tmax=stop, units="uV")
    return _from_microvolts(samples, raw.ch_names, raw.info["sfreq"])


def eegmat(out):
    for name in (f"Subject{i:02}_1.edf" for i in range(12)):
        download(f"{PHYSIONET}/eegmat/1.0.0/{name}", out / "healthy" / name)


def eeglab(out):
    files = (f"{_EEGLAB}/sample_data/eeglab_data.{end}" for end in ("set", "fdt"))
    _from_github(out / "healthy", *files)


def motor(out):
    for person, runs in {1: (3, 4), 2: (1, 2), 3: (1, 3), 4: (1, 2)}.items():
        for name in (f"S{person:03}R{run:02}.edf" for run in runs):
            url = f"{PHYSIONET}/eegmmidb/1.0.0/{name[:4]}/{name}"
            download(url, out / "uncleaned" / name)


# Our name: the database's file, and the clinicians' onset and end (s). The database's list
# gives PN00-3 an end an hour late, which is corrected here as in epilepsy2bids.
SIENA = {
    "PN00-1": ("PN00-1", 1143, 1213),
    "PN00-2": ("PN00-2", 1220, 1274),
    "PN00-3": ("PN00-3", 765, 825),
    "PN00-4": ("PN00-4", 1006, 1080),
    "PN00-5": ("PN00-5", 904, 971),
    "PN01-1": ("PN01-1", 10218, 10272),
    "PN05-1": ("PN05-2", 7163, 7198),
    "PN05-2": ("PN05-3", 6836, 6866),
    "PN05-3": ("PN05-4", 3608, 3647),
    "PN06-1": ("PN06-1", 5583, 5647),
    "PN06-2": ("PN06-2", 8860, 8929),
    "PN06-3": ("PN06-3", 6275, 6317),
    "PN06-4": ("PN06-4", 5939, 6002),
    "PN06-5": ("PN06-5", 4783, 4827),
    "PN10-2": ("PN10-2", 7798, 7849),
    "PN10-3": ("PN10-3", 7835, 7904),
    "PN10-4": ("PN10-4.5.6", 2309, 2314),
    "PN10-7": ("PN10-7.8.9", 2748, 2796),
    "PN16-1": ("PN16-1", 7184, 7307),
    "PN16-2": ("PN16-2", 8574, 8681),
}
# The 10–20 system in the order of both Siena and SPaRCNet
CHANNELS = (
    *("Fp1", "F3", "C3", "P3", "F7", "T3", "T5", "O1", "Fz", "Cz", "Pz"),
    *("Fp2", "F4", "C4", "P4", "F8", "T4", "T6", "O2"),
)
_MARGIN = 30  # s on each side of a clip, in which the filters settle
_STEP = 5  # s, of which a seizure's clip has a whole number


def _siena_clip(url, start, stop):
    first = max(start - _MARGIN, 0)
    with tempfile.TemporaryDirectory() as scratch:
        path = download_seconds(url, first, stop + _MARGIN, Path(scratch) / "part.edf")
        raw = mne.io.read_raw_edf(path, preload=True)
    labels = {name.lower().removeprefix("eeg "): name for name in raw.ch_names}
    names = [name for name in CHANNELS if name not in ("O1", "O2")]
    samples = raw.get_data([labels[name.lower()] for name in names], units="uV")
    raw = _from_microvolts(samples, names, raw.info["sfreq"])
    raw.filter(0.1, 80).notch_filter(50).resample(250)
    return _seconds(raw, start - first, stop - first)


def siena(out):
    for name, (file, onset, end) in SIENA.items():
        url = f"{PHYSIONET}/siena-scalp-eeg/1.0.0/{file[:4]}/{file}.edf"
        spans = {"background": (0, 60), "seizure": (onset, end - (end - onset) % _STEP)}
        for kind, span in spans.items():
            _save(_siena_clip(url, *span), out / "siena" / f"{name}_{kind}.edf")


# Every second infant from the 65th, and the session of each
INFANTS = dict(zip(range(65, 104, 2), "21411322222221111112", strict=True))


def infants(out):
    files = ["dataset_description.json"]
    for number, session in INFANTS.items():
        person = f"sub-NORB{number:05}"
        stem = f"{person}/ses-{session}/eeg/{person}_ses-{session}"
        files += [f"{stem}_coordsystem.json", f"{stem}_electrodes.tsv"]
        ends = ("eeg.edf", "eeg.json", "channels.tsv", "events.tsv")
        files += [f"{stem}_task-EEG_{end}" for end in ends]
    for file in files:
        download(f"{OPENNEURO}/ds004577/{file}", out / "sleep" / file)


ELDERLY = [number for number in range(3, 88, 4) if number != 31]


def elderly(out):
    for person in (f"sub-{number:03}" for number in ELDERLY):
        file = f"derivatives/{person}/eeg/{person}_task-eyesclosed_eeg.set"
        path = download(f"{OPENNEURO}/ds004504/{file}", out / "whole.set")
        raw = mne.io.read_raw_eeglab(path, preload=True).resample(95)
        _save(_seconds(raw, 0, int(raw.duration)), out / "elderly" / f"{person}.edf")
        path.unlink()


def ifcn6(out):
    folder = "bdsp-core/IFCN6/82db053102d974938745f86826f990e2dad4e846/Data"
    _from_github(out / "patients", f"{folder}/sampleInput.edf")


SPARCNET = {
    "LPD": (1, 3),
    "GPD": (1, 2),
    "LRDA": (1, 3),
    "GRDA": (1,),
    "SZ": (2, 3),
    "Other": (3, 4),
}


def sparcnet(out):
    folder = (
        "bdsp-core/IIIC-SPaRCNet/83b43cf4b84f15cd9fd0c578abab9e2820527d53/"
        "code_for_figures/Data/Figure4to6/samples"
    )
    for name in (f"{kind}_sample{i}" for kind in SPARCNET for i in SPARCNET[kind]):
        path = download(f"{GITHUB}/{folder}/{name}.mat", out / "clip.mat")
        samples = read_mat(path)["seg"][: len(CHANNELS)]  # the last row is the ECG
        raw = _from_microvolts(samples, CHANNELS, 200.0)
        _save(raw, out / "patients" / f"{name}_raw.fif")
        path.unlink()


_IRES_EPOCH = 2001  # samples around each of the authors' spikes


def fast_ires(out):
    folder = "bfinl/FAST-IRES/5fdb2c20c33158883583a11afe2bc9ff2b19fff7/Raw 273"
    _from_github(out / "electrodes", f"{folder}/273_ele_ERD.xyz")
    names = np.loadtxt(out / "electrodes" / "273_ele_ERD.xyz", str)[:, -1].tolist()
    path = download(f"{GITHUB}/{folder}/data_spk_tot.mat", out / "spikes.mat")
    samples = read_mat(path)["data_spk_tot"]
    epochs = np.hsplit(samples, samples.shape[1] // _IRES_EPOCH)
    raw = mne.concatenate_raws([_from_microvolts(x, names, 500.0) for x in epochs])
    _save(raw, out / "patients" / "left_temporal_spikes_raw.fif")
    path.unlink()


CHB_CLIPS = {"NonSeizure": (0, 41), "Seizure": (2995, 3036)}  # s; the onset is at 2996


def chb_mit(out):
    url = f"{PHYSIONET}/chbmit/1.0.0/chb01/chb01_03.edf"
    for name, span in CHB_CLIPS.items():
        download_seconds(url, *span, out / "patients" / f"chb01_03_{name}.edf")


# From CHARM's labels to ernie.TISSUES: bone of any kind is skull, and the eyes, blood and
# muscle count as scalp.
_SIX_TISSUES = np.array([0, 1, 2, 3, 4, 5, 5, 4, 4, 5, 5], "u1")
_WHITE, _AIR = 1, 6
_T1_WHITE, _T1_TOP = 27, 31  # the tests add noise to a T1 of these levels


def _group_tissues(image):
    labels = _SIX_TISSUES[
        np.asarray(image.dataobj).astype(int).reshape(image.shape[:3])
    ]
    # The airways open to the outside, so they are holes only within an axial slice.
    upward = np.abs(image.affine[2, :3]).argmax()
    for plane in np.moveaxis(labels, upward, 0):
        plane[ndimage.binary_fill_holes(plane > 0) & (plane == 0)] = _AIR
    return labels


def ernie(out):
    (heads := out / "heads").mkdir()
    with tempfile.TemporaryDirectory(dir=out) as scratch:
        path = download(f"{SIMNIBS}/simnibs4_examples.zip", Path(scratch) / "all.zip")
        with zipfile.ZipFile(path) as archive:
            tissues, t1 = (
                nib.load(archive.extract(f"m2m_ernie/{name}.nii.gz", scratch))
                for name in ("final_tissues", "T1")
            )
            cap = archive.read("m2m_ernie/eeg_positions/EEG10-10_UI_Jurak_2007.csv")
        labels = _group_tissues(tissues)
        values = t1.get_fdata().reshape(labels.shape)
    values *= _T1_WHITE / np.median(values[labels == _WHITE])
    values = values.round().clip(0, _T1_TOP).astype("u1")
    nib.Nifti1Image(labels, tissues.affine).to_filename(heads / "ernie_6tissue.nii.gz")
    nib.Nifti1Image(values, t1.affine).to_filename(heads / "ernie_t1.nii.gz")
    (heads / "ernie_electrodes.csv").write_bytes(cap)
    np.savez(heads / "ernie_patches.npz", **patches.solve_ernie(out))


_COLIN_SHAPE, _COLIN_CORNER = (181, 217, 181), (-90, -125, -72)  # voxels of 1 mm; mm


def colin27(out):
    folder = "fangq/mcx/e36efa01c6d594f4eead7c3f46261ef0ad5ddd8d/example/colin27"
    content = lzma.decompress(read(f"{GITHUB}/{folder}/colin27_v3.bin.lzma"))
    labels = np.frombuffer(content, "u1").reshape(_COLIN_SHAPE, order="F")
    affine = nib.affines.from_matvec(np.eye(3), _COLIN_CORNER)
    (out / "heads").mkdir()
    nib.Nifti1Image(labels, affine).to_filename(out / "heads" / "colin27_mcx.nii.gz")


def sample(out):
    _from_github(
        out / "heads" / "sample",
        f"{_MNE_TESTING}/subjects/sample/bem/sample-1280-1280-1280-bem.fif",
        f"{_MNE_TESTING}/MEG/sample/sample_audvis-cov.fif",
        f"{_MNE_TESTING}/MEG/sample/sample_audvis_trunc-trans.fif",
        f"{_MNE}/tests/data/test-ave.fif.gz",
    )


def bonn(out):
    folder = "cesium-ml/cesium-data/main/andrzejak"
    _from_github(out / "intracranial", *(f"{folder}/{name}.zip" for name in "FNS"))


def formats(out):
    szcore = f"{_SZCORE}/4a6840d72bcbd95b9d471e9594d36f59a432b919/dataIo/test"
    systems = ("PN00-5", "P_ID10_r5", "aaaaaaac_s001_t000")
    edfs = (
        "test.edf",
        "test.bdf",
        "test_uneven_samp.edf",
        "duplicate_channel_labels.edf",
    )
    _from_github(
        out / "formats",
        *(f"{szcore}/{name}_sample.edf" for name in systems),
        f"{_SZCORE}/7336fb37df1835af22a63bcbb418b8f04811b33d/loadEeg/test/"
        "chb01_01_sample.edf",
        "Pisca46/edfReader/ad5bb51839091710e9cc48ae0f20f709b99a778d/inst/extdata/"
        "edfPlusD.edf",
        *(f"{_MNE}/edf/tests/data/{name}" for name in edfs),
        *(
            f"{_MNE}/brainvision/tests/data/test.{end}"
            for end in ("vhdr", "vmrk", "eeg")
        ),
        *(
            f"{_MNE}/nicolet/tests/data/test_nicolet_raw.{end}"
            for end in ("data", "head")
        ),
    )


def electrodes(out):
    bids = "bids-standard/bids-examples/{}/eeg_ds000117/sub-01/eeg/sub-01_{}"
    _from_github(
        out / "electrodes",
        f"{_EEGLAB}/sample_data/eeglab_chan32.locs",
        "sccn/eeglab/ccb8ef0ed71b624eb260eec9b657af1e67f036f2/functions/supportfiles/"
        "channel_location_files/philips_neuro/GSN129.sfp",
        bids.format("16f8e00efbaed6ce9714a00445f8b04b1cfefb58", "electrodes.tsv"),
        bids.format("a48ca79aa9154787d955defc098f3922374c3f47", "coordsystem.json"),
    )


SETS = {
    "eegmat": Source(eegmat, "PhysioNet EEGMAT (Zyma et al. 2019; ODC-By 1.0)"),
    "eeglab": Source(eeglab, "EEGLAB's tutorial data (EEGLAB is BSD-2)"),
    "motor": Source(
        motor, "PhysioNet EEG Motor Movement/Imagery (Schalk et al. 2004; ODC-By 1.0)"
    ),
    "siena": Source(
        siena,
        "Siena Scalp EEG Database (Detti 2020; CC BY 4.0), cut at its clinicians' marks, "
        "filtered and resampled",
    ),
    "infants": Source(infants, "OpenNeuro ds004577 (Harmony et al. 2023; CC0)"),
    "elderly": Source(
        elderly, "OpenNeuro ds004504 (Miltiadous et al. 2023; CC0), resampled"
    ),
    "ifcn6": Source(ifcn6, "IFCN6 (Nascimento et al. 2022; CC BY-ND 4.0), unaltered"),
    "sparcnet": Source(
        sparcnet, "IIIC-SPaRCNet's samples (Jing et al. 2023; ODC-By 1.0), converted"
    ),
    "fast-ires": Source(
        fast_ires,
        "FAST-IRES (Sohrabpour et al. 2020; CC BY-SA 4.0, non-commercial), converted",
    ),
    "chb-mit": Source(chb_mit, "PhysioNet CHB-MIT (Shoeb 2009; ODC-By 1.0), cut"),
    "ernie": Source(
        ernie,
        "SimNIBS's example data (GPL-3), with its tissues grouped. The patches are made "
        "by our own solver, so they are no independent cross-check of it",
    ),
    "colin27": Source(colin27, "MCX's segmentation of Colin27 (fangq/mcx; GPL-3)"),
    "sample": Source(sample, "MNE's sample subject (mne-testing-data and mne-python)"),
    "bonn": Source(
        bonn, "The Bonn clips (Andrzejak et al. 2001; CC BY 4.0), from cesium's copy"
    ),
    "formats": Source(
        formats,
        "Samples of formats from the authors of epilepsy2bids (MIT), from edfReader "
        "(GPL-3) and from mne-python (BSD-3)",
    ),
    "electrodes": Source(
        electrodes, "Positions from EEGLAB, and bids-examples' ds000117 (CC BY 4.0)"
    ),
}
