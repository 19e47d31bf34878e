from dataclasses import replace

import numpy as np
import pytest
import skfem
from scipy import sparse
from skfem.models.elasticity import lame_parameters, linear_elasticity

import femhole as fh
from femhole.errors import NotConverged
from femhole.fem.blocks import Block
from femhole.fem.continuum import Continuum
from femhole.fem.dofs import Dofs
from femhole.fem.solvers import cholesky
from femhole.fem.surface import surface_rule
from femhole.materials.law import Law
from femhole.materials.tensors import PAIRS, to_matrix, to_plain
from femhole.meshing import shapes
from femhole.meshing.cells import CELL_TYPES
from femhole.meshing.mesh import RADIAL
from femhole.meshing.sketch import Side, Sketch, grid_section
from femhole.process.stage import untreated

LAW = Law(70e3, 0.3)


def matrix_of(body):
    upper = sparse.csr_array((body.elastic_stiffness, body.pattern.indices, body.pattern.indptr))
    return upper + sparse.triu(upper, k=1).T


def distorted(mesh, amount):
    """Corners moved at random, with straight edges between them."""
    points = mesh.points.copy()
    points[:, mesh.axes] += np.random.default_rng(0).uniform(-amount, amount, (len(points), len(mesh.axes)))
    for kind, cells in mesh.cells.items():
        for middle, ends in enumerate(CELL_TYPES[kind].edges, len(CELL_TYPES[kind].corners)):
            points[cells[:, middle]] = points[cells[:, ends]].mean(axis=1)
    return replace(mesh, points=points, surfaces={"all": mesh.boundary})


@pytest.fixture(params=["quad8", "hexahedron20", "triangle6", "tetra10", "r-z"])
def patch(request, own_mesh):
    if request.param in ("triangle6", "tetra10"):
        path = own_mesh("patch.msh", size=1.0, height=3.0 * (request.param == "tetra10"))
        return distorted(fh.MeshFile(file=path).mesh(), 0.02)
    sketch = Sketch(1.0)
    if request.param == "r-z":
        return distorted(grid_section(np.arange(1.0, 5), np.arange(4.0)), 0.2)
    sketch.block(Side((0, 0), (0, 3), 3), Side((3, 0), (3, 3), 3), 3)
    return distorted(sketch.mesh(np.arange(4.0) if request.param == "hexahedron20" else None), 0.2)


def test_patch(patch):
    """A linear displacement gives its uniform strain, and internal forces that balance the stress's tractions."""
    gradient = np.array([[1.0, 2, -3], [0.5, -1, 4], [2, 1.5, 3]]) * 1e-3
    gradient *= np.outer(*[np.isin(range(3), patch.axes)] * 2)
    if patch.axes == RADIAL:
        gradient = np.diag([1e-3, 1e-3, 3e-3])
    body = Continuum(Dofs(patch), LAW)
    strain = body.strain(body.dofs.unknowns(patch.points @ gradient.T))
    expected = [(gradient[i, j] + gradient[j, i]) / 2 for i, j in PAIRS]
    assert np.abs(to_plain(strain, body.components) - expected).max() < 1e-14

    stress, rule = LAW.update(strain, body.virgin()).stress, surface_rule(patch, "all")
    loads = body.dofs.expansion.T @ rule.nodal_forces(rule.normals @ to_matrix(to_plain(stress[0], body.components)))
    # Two points a direction do not integrate a warped hex's or a skewed r-z cell's volume terms exactly.
    exact = "hexahedron20" not in patch.cells and patch.axes != RADIAL
    assert np.abs(body.force(stress) - loads).max() < (1e-11 if exact else 2e-3) * np.abs(loads).max()


@pytest.mark.parametrize("solid", [False, True])
def test_assembly_matches_scikit_fem(solid):
    sketch = Sketch(1.0)
    sketch.block(Side((0, 0), (0, 2), 2), Side((2, 0), (2, 2), 2), 2)
    mesh = distorted(sketch.mesh(np.arange(3.0) if solid else None), 0.2)
    ((kind, cells),), cell = mesh.cells.items(), CELL_TYPES["hexahedron20" if solid else "quad8"]
    corners = cells[:, np.argsort(cell.order_from(cell.element.doflocs))[: len(cell.corners)]]
    used, numbers = np.unique(corners, return_inverse=True)
    theirs = (skfem.MeshHex if solid else skfem.MeshQuad)(mesh.points[used][:, mesh.axes].T, numbers.T)
    basis = skfem.Basis(theirs, skfem.ElementVector(CELL_TYPES[kind].element), intorder=3)
    expected = linear_elasticity(*lame_parameters(70e3, 0.3)).assemble(basis).toarray()
    body = Continuum(Dofs(mesh), LAW)
    nodes = np.linalg.norm(basis.doflocs.T[:, None] - mesh.points[:, mesh.axes], axis=2).argmin(axis=1)
    order = body.dofs.numbers[nodes, np.arange(basis.N) % len(mesh.axes)]
    assert matrix_of(body).toarray()[order][:, order] == pytest.approx(expected, abs=1e-8)


@pytest.fixture
def ring():
    """A segment whose cells hold linked unknowns twice."""
    mesh = shapes.segment(np.geomspace(1, 3, 12), None, 1.0)
    dofs = Dofs(mesh, cylindrical=True, axial_strain=True)
    first, second = (
        nodes[np.hypot(*mesh.points[nodes, :2].T).argsort()] for nodes in map(mesh.nodes, ("cyclic_0", "cyclic_1"))
    )
    for axis in (0, 1):
        dofs.link(second, first, axis)
    dofs.hold(mesh.nodes("outer"), 1)
    return Continuum(dofs, LAW)


def test_the_matrix_is_the_derivative_of_the_force(ring):
    unknowns = np.random.default_rng(0).normal(size=ring.size)
    assert matrix_of(ring) @ unknowns == pytest.approx(ring.force(ring.strain(unknowns) @ ring.elasticity))


@pytest.mark.parametrize("share", [0, 0.1, 1])
def test_a_wedges_kept_matrices_give_what_its_gradients_give(monkeypatch, share):
    ring = fh.Annulus(hole_diameter=5, outer_diameter=25, thickness=4)
    steps = [fh.Pressure("on", bore=10)]
    case = fh.Case(model="solid", geometry=ring, material={"E": 70e3, "nu": 0.3}, steps=steps, mesh={"refinement": 0.5})
    kept = untreated(case).part.body
    monkeypatch.setattr(Block, "_merged", lambda block: block)
    plain, random = Continuum(kept.dofs, kept.law), np.random.default_rng(0)
    assert kept.blocks[0].kept is not None and plain.blocks[0].kept is None
    step, count = random.normal(size=kept.size), len(kept.volumes)
    tangent = kept.elasticity + 1e3 * random.normal(size=(count, 6, 6)) * (random.random((count, 1, 1)) < share)
    for found in (lambda b: b.strain(step), lambda b: b.linearised(tangent)(step), lambda b: b.stiffness(tangent)):
        assert np.abs(found(kept) - found(plain)).max() < 1e-12 * np.abs(found(plain)).max()


@pytest.mark.parametrize(
    ("name", "small"), [("pardiso", 10**9), ("pardiso", 0), ("cholmod", 0), ("superlu", 0), ("multifrontal", 0)]
)
def test_each_solver_solves(ring, name, small, monkeypatch):
    monkeypatch.setattr(cholesky, "SMALL", small)
    monkeypatch.setenv("FEMHOLE_SOLVER", name)
    try:
        solver = cholesky.best_solver()(ring.pattern)
    except fh.InputError:
        pytest.skip(f"{name} is not installed")
    assert type(solver).__name__.lower() == name
    rhs = np.random.default_rng(0).normal(size=ring.size)
    with pytest.raises(NotConverged):
        solver.factorise(0 * ring.elastic_stiffness)
    solver.factorise(ring.elastic_stiffness)
    assert matrix_of(ring) @ solver.solve(rhs) == pytest.approx(rhs, abs=1e-7)
