"""Handbook values: fittings, changes of bore, materials and real bores. docs/design.md lists the sources.

Stored runs name these entries, so a published value never changes. A better one gets a new name.
"""

from pipebench.catalogue.fittings import (
    Handbook,
    area_change_k,
    fitting_name,
    fitting_names,
    handbook_k,
    turbulent_friction_factor,
)
from pipebench.catalogue.materials import (
    Material,
    hazen_williams_c,
    material,
    material_names,
    material_roughness_m,
)
from pipebench.catalogue.pipes import PipeSize, nominal_bore_m, pipe_size, pipe_sizes, standard_names

__all__ = [
    "Handbook",
    "Material",
    "PipeSize",
    "area_change_k",
    "fitting_name",
    "fitting_names",
    "handbook_k",
    "hazen_williams_c",
    "material",
    "material_names",
    "material_roughness_m",
    "nominal_bore_m",
    "pipe_size",
    "pipe_sizes",
    "standard_names",
    "turbulent_friction_factor",
]
