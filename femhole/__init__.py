"""Residual stress, service stress and fatigue life of cold-expanded, pinned and autofrettaged holes.

The names in `__all__` are the public API. Each is imported when first used, so that `femhole --help` starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from femhole.analysis import solve
    from femhole.case.case import Case
    from femhole.case.files import read_case
    from femhole.case.geometry import Annulus, Mesh, Plate
    from femhole.case.life import Life
    from femhole.case.material import Material, Pin
    from femhole.case.mesh_file import MeshFile
    from femhole.case.steps import ColdExpand, Fit, Mandrel, Pressure, Ream, Release, Remote
    from femhole.errors import AnalysisError, InputError, ValidityWarning
    from femhole.results.result import Result
    from femhole.results.storage import load
    from femhole.studies.material_point import material_point
    from femhole.studies.mesh_preview import write_mesh

_HOMES = {
    "analysis": ["solve"],
    "case.case": ["Case"],
    "case.files": ["read_case"],
    "case.geometry": ["Annulus", "Mesh", "Plate"],
    "case.mesh_file": ["MeshFile"],
    "case.life": ["Life"],
    "case.material": ["Material", "Pin"],
    "case.steps": ["ColdExpand", "Fit", "Mandrel", "Pressure", "Ream", "Release", "Remote"],
    "errors": ["AnalysisError", "InputError", "ValidityWarning"],
    "results.result": ["Result"],
    "results.storage": ["load"],
    "studies.mesh_preview": ["write_mesh"],
    "studies.material_point": ["material_point"],
}

__all__ = [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"femhole.{home}"), name)
    raise AttributeError(f"module 'femhole' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
