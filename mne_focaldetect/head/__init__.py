"""Lead fields: the default sphere, MNE's spheres and any Forward."""

from ._anatomy import Scalp, unit
from ._displacement import Displacer
from ._grid import SourceGrid, make_source_grid
from ._kernels import POINTS, Model, confine, gain_at
from ._lead_field import LeadField
from ._models import HEAD_MODEL_TYPES, make_lead_field, restore_lead_field
from ._sphere import SphereField, fit_sphere

__all__ = [
    "HEAD_MODEL_TYPES",
    "POINTS",
    "Displacer",
    "LeadField",
    "Model",
    "Scalp",
    "SourceGrid",
    "SphereField",
    "confine",
    "fit_sphere",
    "gain_at",
    "make_lead_field",
    "make_source_grid",
    "restore_lead_field",
    "unit",
]
