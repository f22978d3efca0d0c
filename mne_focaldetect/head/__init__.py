"""Lead fields: the default sphere, MNE's spheres and any Forward."""

from .._numeric import unit
from ._anatomy import Scalp
from ._displacement import Displacer
from ._fdm import make_fdm_forward
from ._frames import point_sources, read_head_to_mri
from ._grid import SourceGrid, make_source_grid
from ._kernels import POINTS, Model, confine, gain_at
from ._lead_field import LeadField
from ._mni import (
    GYRI,
    LOBES,
    SIDES,
    VIEWPOINTS,
    Volume,
    cortex_view,
    fit_cap,
    is_template_drawn,
    read_atlas,
    template_t1,
)
from ._models import HEAD_MODEL_TYPES, make_lead_field, restore_lead_field
from ._reference import make_reference_cap, make_reference_head
from ._sampled import SampledField
from ._sphere import SphereField, fit_sphere
from ._template import describe_solving, is_template_solved, template_field
from ._voxels import VoxelHead, find_electrodes, read_volume

__all__ = [
    "GYRI",
    "HEAD_MODEL_TYPES",
    "LOBES",
    "POINTS",
    "SIDES",
    "VIEWPOINTS",
    "Displacer",
    "LeadField",
    "Model",
    "SampledField",
    "Scalp",
    "SourceGrid",
    "SphereField",
    "Volume",
    "VoxelHead",
    "confine",
    "cortex_view",
    "describe_solving",
    "find_electrodes",
    "fit_cap",
    "fit_sphere",
    "gain_at",
    "is_template_drawn",
    "is_template_solved",
    "make_fdm_forward",
    "make_lead_field",
    "make_reference_cap",
    "make_reference_head",
    "make_source_grid",
    "point_sources",
    "read_atlas",
    "read_head_to_mri",
    "read_volume",
    "restore_lead_field",
    "template_field",
    "template_t1",
    "unit",
]
