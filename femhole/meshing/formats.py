"""Gmsh and Abaqus files through meshio, with a refusal wherever meshio would drop or misread something."""

import io
import re
from collections import Counter
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from femhole.arrays import Array
from femhole.errors import InputError


class RawMesh(NamedTuple):
    """Blocks of cells by meshio's type, in VTK's node order, and the nodes of each named set."""

    points: Array
    blocks: list[tuple[str, Array]]
    sets: dict[str, Array]


def read_gmsh(path: Path) -> RawMesh:
    import meshio

    mesh = _guarded(meshio.gmsh.read, path)
    sets = _sets(mesh)
    # Format 2 has no sets, only a physical tag on each cell, and it repeats a cell that is in two groups.
    for name, (tag, dimension) in mesh.field_data.items():
        if name not in sets and "gmsh:physical" in mesh.cell_data:
            tagged = zip(mesh.cells, mesh.cell_data["gmsh:physical"], strict=True)
            sets[name] = _nodes([block.data[tags == tag] for block, tags in tagged if block.dim == dimension])
    return RawMesh(mesh.points, [(block.type, block.data) for block in mesh.cells], sets)


def read_abaqus(text: str) -> RawMesh:
    import meshio

    lines = (line.strip() for line in text.upper().splitlines())
    text = "".join(f"{line.rstrip(',') if line[:1] == '*' else line}\n" for line in lines if line and line[:2] != "**")
    if re.search(r"^\*INCLUDE\b|^\*(NODE|ELEMENT) *,.*\bINPUT *=", text, re.MULTILINE):
        raise InputError("includes another file; write the mesh as one flat file")
    if len(re.findall(r"^\*NODE *(,|$)", text, re.MULTILINE)) > 1:
        raise InputError("has more than one *NODE block; write the part alone, without a pin or reference points")
    if re.search(r"^\*NSET.*\n([-\d, ]*\n)*[\d, ]*[A-Z]", text, re.MULTILINE):
        raise InputError("builds a node set from other sets; list its nodes")
    for keyword in ("NSET", "ELSET"):
        names = Counter(re.findall(rf"^\*{keyword} *,.*\b{keyword} *= *([^,\n]+)", text, re.MULTILINE))
        if repeated := [name for name, count in names.items() if count > 1]:
            raise InputError(f"defines the set {repeated[0]} more than once; merge the definitions")

    def element_line(match: re.Match[str]) -> str:
        # meshio knows the plane solids only by the names of their shell twins. It also attaches a set that is named
        # here to the wrong block, unless every block has one of its own.
        kind = re.sub(r"^(CP[SE]|CAX)8\w*", "S8R", re.sub(r"^(CP[SE]|CAX)6\w*", "STRI65", match["kind"]))
        kind = re.sub(r"^(CP[SE]|CAX)4\w*", "S4", re.sub(r"^(CP[SE]|CAX)3\w*", "S3", kind))
        name = re.search(r"ELSET *= *([^,\n]+)", match[0])
        return f"*ELEMENT, TYPE={kind}, ELSET={name[1].strip() if name else ''}#{match.start()}"

    text = re.sub(r"^\*ELEMENT *,.*\bTYPE *= *(?P<kind>\w+).*$", element_line, text, flags=re.MULTILINE)
    mesh = _guarded(meshio.abaqus.read, io.StringIO(text))
    sets: dict[str, Array] = {}
    for name, nodes in _sets(mesh).items():
        name = name.partition("#")[0].strip('"')
        sets[name] = np.union1d(sets.get(name, nodes), nodes)
    sets |= {name.strip('"'): np.asarray(nodes) for name, nodes in mesh.point_sets.items()}
    return RawMesh(mesh.points, [(block.type, block.data) for block in mesh.cells], sets)


def _guarded(reader: Any, source: Any) -> Any:
    """meshio meets a damaged file with any kind of exception, or by leaving the process."""
    try:
        with redirect_stderr(io.StringIO()):
            return reader(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot be read ({type(error).__name__}: {error}); export it again") from None


def _sets(mesh: Any) -> dict[str, Array]:
    sets = {}
    for name, chosen in mesh.cell_sets.items():
        if not name.startswith("gmsh:") and all(cells is None or isinstance(cells, np.ndarray) for cells in chosen):
            pairs = zip(mesh.cells, chosen, strict=False)
            sets[name] = _nodes([block.data[cells] for block, cells in pairs if cells is not None])
    return sets


def _nodes(cells: list[Array]) -> Array:
    return np.unique(np.concatenate([np.zeros(0, dtype=int), *(nodes.ravel().astype(int) for nodes in cells)]))
