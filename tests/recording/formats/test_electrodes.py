import json

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect.recording import TEN_TWENTY, standard_positions
from tests import exact
from tests.helpers import millimetres

POS = np.array([standard_positions()[name] for name in TEN_TWENTY]).round(5)


def table(row, scale=1.0, pos=POS, names=TEN_TWENTY):
    rows = enumerate(zip(names, scale * pos, strict=True), 1)
    return "\n".join(row.format(name, *xyz.round(6), i=i) for i, (name, xyz) in rows)


def in_head_frame(path):
    montage = fd.read_electrodes(path)
    info = mne.create_info(montage.ch_names, 200.0, "eeg")
    return montage.ch_names, exact.electrodes(
        info.set_montage(montage, verbose="error")
    )


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("a.tsv", "name\tx\ty\tz\ttype\n" + table("{}\t{}\t{}\t{}\tcup"), "utf-8-sig"),
        (
            "a.csv",
            "Cap of May\n\nZ (mm),Y (mm),X (mm),Label\n"
            + table("{3},{2},{1},{0}", 1e3),
            "utf-16",
        ),
        (
            "a.csv",
            "Name;X;Y;Z\n;;;\n" + table("{};{};{};{}", 100).replace(".", ","),
            "cp1252",
        ),
        ("a.csv", table("Electrode,{1},{2},{3},{0}", 1e3), "utf-8"),
        ("a.sfp", table("{}   {}  {} {}", 100), "utf-8"),
        ("a.xyz", table("{i}\t{1}\t{2}\t{3}\t{0}", 1e3), "utf-16-le"),
    ],
)
def test_layouts_units_and_encodings(tmp_path, name, text, encoding):
    (tmp_path / name).write_text(text, encoding, newline="\r\n")
    names, pos = in_head_frame(tmp_path / name)
    assert names == list(TEN_TWENTY)
    assert_allclose(pos, POS, atol=1e-6)


def test_elc(tmp_path):
    positions, names = table("{1} {2} {3}", 1e3), table("{0}")
    text = f"UnitPosition\tmm\nNumberPositions=\t19\nPositions\n{positions}\nLabels\n{names}\n"
    (tmp_path / "a.elc").write_text(text, "utf-16")
    assert_allclose(in_head_frame(tmp_path / "a.elc")[1], POS, atol=1e-6)


def test_axes_with_x_toward_the_nose(tmp_path):
    (tmp_path / "a.xyz").write_text(
        table("{i} {1} {2} {3} {0}", pos=POS[:, [1, 0, 2]] * [1, -1, 1])
    )
    assert_allclose(in_head_frame(tmp_path / "a.xyz")[1], POS, atol=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("{},{},{},{}", pos=POS * [-1, 1, 1]), "mirror image"),
        (table("{},{},{},{}", 40), "none in m, cm or mm"),
        (table("{},{},{},{}") + "\nCz,0,0,0.1", "line 20 has 'Cz' again"),
        (table("{},{},{},{}") + "\nOz,0,far,0.1", "line 20 is not a name"),
        ("Dear colleague", "no row has a name"),
    ],
)
def test_faults(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(ValueError, match=rf"a\.csv.*{message}"):
        fd.read_electrodes(tmp_path / "a.csv")


def test_doubts(tmp_path):
    numbered = table("{},{},{},{}", names=[f"E{i}" for i in range(19)])
    (tmp_path / "a.csv").write_text(numbered + "\nECG,n/a,n/a,n/a")
    with (
        pytest.warns(RuntimeWarning, match="x is taken"),
        pytest.warns(RuntimeWarning, match="'ECG'"),
    ):
        assert len(fd.read_electrodes(tmp_path / "a.csv").ch_names) == 19


@pytest.mark.parametrize(
    ("name", "left"),
    [
        ("electrodes/273_ele_ERD.xyz", "T7"),
        ("electrodes/eeglab_chan32.locs", "T7"),
        ("electrodes/GSN129.sfp", "E46"),
        ("electrodes/sub-01_electrodes.tsv", "EEG030"),
        ("heads/ernie_electrodes.csv", "T7"),
    ],
)
def test_real_files(data, name, left):
    names, pos = in_head_frame(data / name)
    assert millimetres(pos[names.index(left)], standard_positions()["T7"]) < 50
    assert 0.06 < pos[:, 2].max() < 0.17


@pytest.mark.parametrize("told_by", ["CTF", "EEGLAB", "FiducialsCoordinates"])
def test_a_numbered_net_whose_x_points_forward(tmp_path, told_by):
    montage = mne.channels.make_standard_montage("GSN-HydroCel-32")
    info = mne.create_info(montage.ch_names[:32], 100, "eeg").set_montage(montage)
    true = info.get_montage().get_positions()

    def turned(pos):
        return [1e3 * pos[1], -1e3 * pos[0], 1e3 * pos[2]]

    rows = [
        "\t".join(map(str, [name, *turned(pos)]))
        for name, pos in true["ch_pos"].items()
    ]
    (path := tmp_path / "sub-1_space-a_electrodes.tsv").write_text(
        "\n".join(["name\tx\ty\tz", *rows])
    )
    fields = {"EEGCoordinateSystem": told_by}
    if told_by == "FiducialsCoordinates":
        points = {"NAS": true["nasion"], "LPA": true["lpa"], "RPA": true["rpa"]}
        fields = {
            "EEGCoordinateSystem": "Other",
            told_by: {k: turned(v) for k, v in points.items()},
        }
    (tmp_path / "sub-1_coordsystem.json").write_text(json.dumps(fields))
    read = (
        info.copy().set_montage(fd.read_electrodes(path)).get_montage().get_positions()
    )
    assert_allclose(
        list(read["ch_pos"].values()), list(true["ch_pos"].values()), atol=1e-6
    )


def test_a_table_without_positions_gives_the_standard_ones(raw, tmp_path):
    rows = [f"{name}\tn/a\tn/a\tn/a" for name in raw.ch_names]
    (path := tmp_path / "electrodes.tsv").write_text(
        "\n".join(["name\tx\ty\tz", *rows])
    )
    with pytest.warns(RuntimeWarning, match="standard ones"):
        positions = fd.read_electrodes(path).get_positions()["ch_pos"]
    assert_allclose(
        positions["T8"], raw.get_montage().get_positions()["ch_pos"]["T8"], atol=1e-4
    )


def test_a_damaged_first_row_is_no_title(tmp_path):
    rows = table("{},{},{},{}")
    (path := tmp_path / "a.csv").write_text(f"Cap of May,2020,,\n{rows}")
    assert fd.read_electrodes(path).ch_names == list(TEN_TWENTY)
    path.write_text(f"Oz,0,far,0.1\n{rows}")
    with pytest.raises(ValueError, match="line 1 is not a name"):
        fd.read_electrodes(path)
