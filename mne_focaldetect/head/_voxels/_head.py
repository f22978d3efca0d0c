"""A head as labelled voxels."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import mne
import nibabel as nib
import numpy as np
from mne.transforms import apply_trans
from scipy import ndimage

from ..._utils import Array, fill_doc
from ...recording import given_positions
from .._frames import point_sources, read_head_to_mri
from .._mni import Volume, fiducials, landmarks
from . import _caps, _geometry, _shapes
from ._checks import check_anatomy
from ._labels import read_fibers, read_labels, read_probabilities
from ._surfaces import Skin, faces
from ._template import TISSUES, template_labels
from ._tissues import BRAIN, choose_conductivities, tissue_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class VoxelHead:
    """A head whose voxels are labelled with tissues, for `make_fdm_forward`.

    Make one with `from_t1`, `from_image`, `from_probabilities`, `from_bem`, `from_sphere` or
    `template`. Isolated islands of tissue are removed, and the volume is cropped to the head.

    Attributes
    ----------
    labels : array of int, shape (n_x, n_y, n_z)
        Each voxel's label, or 0 outside the head. The axes run right, forward and up.
    affine : array, shape (4, 4)
        The transform from voxel indices to the MRI frame (m).
    tissues : dict
        The name of each label.
    conductivities : dict
        The conductivity of each tissue (S/m).
    fiducials : array, shape (3, 3) | None
        The nasion and the left and right preauricular points (m), if they are known.
    to_mni : array, shape (4, 4) | None
        The affine from the MRI frame to MNI152 space (m), if it is known. A Forward of this
        head keeps it. Without it, MNI positions come from fitting the template to the
        electrodes.

    References
    ----------
    The method of finite differences with reciprocity follows
    :footcite:t:`vanrumste2001validation`.

    .. footbibliography::

    Examples
    --------
    >>> import mne_focaldetect as fd
    >>> head = fd.VoxelHead.from_sphere(fd.make_reference_head(), voxel_size=0.002)
    >>> src, cap = head.make_source_space(0.02), fd.make_reference_cap()
    >>> fd.make_fdm_forward(cap, None, src, head, 0.004, verbose=False)["nchan"]
    27
    """

    def __init__(
        self,
        labels: Array,
        affine: Array,
        tissues: Mapping[int, str],
        conductivities: Mapping[str, Any] | None = None,
        fibers: Array | None = None,
    ) -> None:
        self.tissues = dict(tissues)
        self.conductivities = choose_conductivities(
            tissues.values(), conductivities, fibers is not None
        )
        self.fiducials: Array | None = None
        self.to_mni: Array | None = None
        self._t1: Volume | None = None
        self._source_tissue = "gray" if "gray" in self.conductivities else "brain"
        if self._source_tissue not in self.conductivities:
            raise ValueError(
                f"The head has the tissues {list(self.conductivities)}, and so nowhere "
                "for sources. Name a tissue 'gray' or 'brain'."
            )
        self.labels = labels
        self.labels, self.affine, self._fibers = _geometry.crop_to_head(
            labels, affine, self._conducting(), fibers
        )

    @classmethod
    def from_image(
        cls,
        img: Any,
        tissues: Mapping[int, str] | str = "simnibs",
        conductivities: Mapping[str, Any] | None = None,
        *,
        fibers: Any = None,
        t1: Any = None,
    ) -> Self:
        """Make a head from a segmentation.

        Parameters
        ----------
        img : path-like | nibabel image
            A label for each voxel, 0 outside the head, in any axis order. The head's MRI
            frame is this image's own RAS space.
        tissues : dict | "simnibs" | "fieldtrip"
            The tissue name of each label. Sources are put in ``"gray"`` or, without that, in
            ``"brain"``. ``"simnibs"`` is the numbering of SimNIBS's CHARM. ``"fieldtrip"``
            numbers gray matter, white matter, CSF, skull and scalp from 1 to 5.
        conductivities : dict | None
            Conductivities (S/m) by tissue name, which replace the defaults. A pair of values
            makes a tissue anisotropic: they are across and along the bone or the fibres.
        fibers : path-like | nibabel image | None
            The direction of the fibres in each voxel of ``img``, shape (..., 3), along
            the RAS axes; zero where it is unknown.
        t1 : path-like | nibabel image | None
            The subject's ``T1.mgz``. The MRI frame is then FreeSurfer's surface RAS,
            which MNE's ``trans`` files and surface source spaces are in.

        Returns
        -------
        VoxelHead
            The head.
        """
        labels, affine, names = read_labels(img, tissues, t1)
        directions = None if fibers is None else read_fibers(fibers, img)
        head = cls(labels, affine, names, conductivities, directions)
        check_anatomy(head.labels, head.tissues, head._conducting())
        return head

    @classmethod
    def from_probabilities(
        cls,
        img: Any,
        tissues: Sequence[str] = ("gray", "white", "csf", "skull", "scalp", "air"),
        conductivities: Mapping[str, Any] | None = None,
        *,
        t1: Any = None,
    ) -> Self:
        """Make a head from tissue probability maps. Each voxel gets its likeliest tissue.

        Parameters
        ----------
        img : path-like | nibabel image | list
            One image with a volume for each tissue, or a list of images such as SPM's ``c1``
            to ``c5``. Any remaining probability counts as air.
        tissues : list of str
            The tissues, in that order. The default is SPM's.
        conductivities : dict | None
            As for `from_image`.
        t1 : path-like | nibabel image | None
            As for `from_image`.

        Returns
        -------
        VoxelHead
            The head.
        """
        head = cls(*read_probabilities(img, tissues, t1), conductivities)
        check_anatomy(head.labels, head.tissues, head._conducting())
        return head

    @classmethod
    def from_t1(cls, img: Any, conductivities: Mapping[str, Any] | None = None) -> Self:
        """Make a head from an ordinary T1-weighted MRI, in about a minute.

        It needs the ``mri`` extra. Always look at the result with `plot`: a lesion, a
        resection or an opening in the skull is not recognised.

        Parameters
        ----------
        img : path-like | nibabel image
            The whole head, with voxels of 1–3 mm in any axis order. The head's MRI frame
            is this image's own RAS space.
        conductivities : dict | None
            As for `from_image`.

        Returns
        -------
        VoxelHead
            The head, with its ``fiducials`` and its ``to_mni``.

        Raises
        ------
        ValueError
            If the image is skull-stripped, is cut short or shows no head.
        """
        from ._t1 import segment_t1

        labels, t1, to_mni = segment_t1(img)
        head = cls(labels, t1.affine, TISSUES, conductivities)
        rough = apply_trans(np.linalg.inv(to_mni), landmarks())
        head.fiducials, head.to_mni, head._t1 = head._skin.project(rough), to_mni, t1
        return head

    @classmethod
    def _from_shells(
        cls, shells: _shapes.Shells, given: Mapping[str, Any] | None
    ) -> Self:
        own = dict(zip(shells.names, shells.sigmas, strict=False)) | dict(given or {})
        return cls(shells.labels, shells.affine, dict(enumerate(shells.names, 1)), own)

    @classmethod
    def from_bem(
        cls,
        bem: Any,
        conductivities: Mapping[str, Any] | None = None,
        *,
        voxel_size: float = 0.001,
    ) -> Self:
        """Make a head of brain, skull and scalp from MNE's three BEM surfaces.

        Parameters
        ----------
        bem : mne.bem.ConductorModel | list of dict | path-like
            A BEM solution, its surfaces, or their file. Its MRI frame is the head's.
        conductivities : dict | None
            As for `from_image`, in place of the BEM's own.
        voxel_size : float
            The size of the voxels (m). A skull that is thinner is made one voxel thick.

        Returns
        -------
        VoxelHead
            The head.
        """
        return cls._from_shells(_shapes.bem_shells(bem, voxel_size), conductivities)

    @classmethod
    def from_sphere(
        cls,
        sphere: mne.bem.ConductorModel,
        conductivities: Mapping[str, Any] | None = None,
        *,
        voxel_size: float = 0.001,
    ) -> Self:
        """Make a head from concentric shells, whose MRI frame is the head frame.

        Parameters
        ----------
        sphere : mne.bem.ConductorModel
            A sphere from `mne.make_sphere_model`. Its layers become gray matter, skull and
            scalp, with CSF as the second layer if there are four.
        conductivities : dict | None
            As for `from_image`, in place of the sphere's own.
        voxel_size : float
            The voxels' side (m).

        Returns
        -------
        VoxelHead
            The head.
        """
        return cls._from_shells(
            _shapes.sphere_shells(sphere, voxel_size), conductivities
        )

    @classmethod
    def template(cls, conductivities: Mapping[str, Any] | None = None) -> Self:
        """Make an average adult head, with no download.

        Its gray and white matter are ICBM152's, and its scalp is fsaverage's. Between them
        lie 2.5 mm of CSF and about 6 mm of skull. Its MRI frame is MNI152's. To fit it to
        your electrodes and compute its lead field in one step, give an estimator
        ``head_model="template"``.

        Parameters
        ----------
        conductivities : dict | None
            As for `from_image`. A value for ``"brain"`` applies to all the brain's tissues.

        Returns
        -------
        VoxelHead
            The head, on which `place_cap` puts electrodes.
        """
        given = {tissue_name(n): value for n, value in (conductivities or {}).items()}
        if "brain" in given:
            given = (
                dict.fromkeys(("gray", "white", "cerebellum"), given["brain"]) | given
            )
        head = cls(*template_labels(), TISSUES, given)
        head.fiducials, head.to_mni = fiducials(), np.eye(4)
        return head

    @property
    def voxel_size(self) -> Array:
        """The voxels' sides (m), shape (3,)."""
        return _geometry.voxel_sides(self.affine)

    def __repr__(self) -> str:
        sides = " × ".join(f"{1e3 * side:.2g}" for side in self.voxel_size)
        return f"<VoxelHead | {', '.join(dict.fromkeys(self.tissues.values()))}; {sides} mm>"

    def _mask(self, *names: str) -> Array:
        return _geometry.tissue_mask(self.labels, self.tissues, names)

    def _conducting(self) -> Array:
        return self._mask(
            *(name for name, x in self.conductivities.items() if np.any(x))
        )

    @cached_property
    def _skin(self) -> Skin:
        return Skin(apply_trans(self.affine, faces(self._conducting())[0]))

    def make_source_space(self, spacing: float = 0.004) -> mne.SourceSpaces:
        """Return a grid of sources in the gray matter, or in the brain if it is one tissue.

        Parameters
        ----------
        spacing : float
            The grid's step (m).

        Returns
        -------
        mne.SourceSpaces
            A discrete space in the MRI frame, with no source within 2 mm of the skull.
        """
        if not 0.001 <= spacing <= 0.04:
            raise ValueError(f"spacing is {spacing}. Give 0.001 to 0.04, in metres.")
        points = _geometry.source_points(
            self.labels, self.affine, self.tissues, self._source_tissue, spacing
        )
        return point_sources(points)

    def place_cap(
        self, cap: Any
    ) -> tuple[mne.channels.DigMontage, mne.transforms.Transform]:
        """Fit a standard montage to the scalp, starting from ``fiducials``.

        Parameters
        ----------
        cap : list of str | mne.Info | mne.channels.DigMontage | str
            10–20 names, a recording's channels, or a montage or its name.

        Returns
        -------
        montage : mne.channels.DigMontage
            The electrodes on the scalp, for ``set_montage``.
        trans : mne.transforms.Transform
            From the head frame to this head's MRI frame, for `make_fdm_forward`.
        """
        if self.fiducials is None or np.shape(self.fiducials) != (3, 3):
            raise ValueError(
                "Set head.fiducials to the nasion and the left and right preauricular "
                "points, in metres in the MRI frame."
            )
        montage = _caps.place(cap, self._skin, np.asarray(self.fiducials, float))
        return montage, read_head_to_mri(mne.channels.compute_native_head_t(montage))

    def to_image(self) -> nib.Nifti1Image:
        """Return the labels as an image, to save or to edit.

        Returns
        -------
        nibabel.Nifti1Image
            The labels, with the MRI frame as its RAS space.
        """
        return nib.Nifti1Image(
            self.labels.copy(), np.diag([1e3] * 3 + [1]) @ self.affine
        )

    @fill_doc
    def plot(
        self,
        info: mne.Info | None = None,
        trans: Any = None,
        *,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Plot three slices through the brain's middle, with the electrodes near each.

        A head from `from_t1` is drawn as outlines on its T1, with its fiducials.

        Parameters
        ----------
        info : mne.Info | None
            The electrodes.
        trans : mne.transforms.Transform | path-like | None
            As for `make_fdm_forward`.
        %(axes_three)s
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure. The person's left is on the left.
        """
        from ._plots import plot_on_t1, plot_voxel_head

        to_index = np.linalg.inv(self.affine) @ read_head_to_mri(trans)["trans"]
        given = {} if info is None else given_positions(info)
        electrodes = {name: apply_trans(to_index, pos) for name, pos in given.items()}
        middle = np.round(ndimage.center_of_mass(self._mask(*BRAIN))).astype(int)
        if self._t1 is not None:
            return plot_on_t1(self, self._t1, middle, electrodes, axes, show)
        return plot_voxel_head(self, middle, electrodes, axes, show)
