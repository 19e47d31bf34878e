"""The quadratic cell types: scikit-fem's elements and quadrature, in VTK's node order."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np
import skfem.element as elements
from skfem.quadrature import get_quadrature

from femhole.arrays import Array

_quadrature = cache(get_quadrature)


def _monomials(at: Array) -> Array:
    """(points, 3^dimension): every product of powers up to 2 of the coordinates."""
    terms = np.ones((len(at), 1))
    for x in at.T[:, :, None]:
        terms = np.hstack([terms, terms * x, terms * (x * x)])
    return terms


@dataclass(frozen=True, eq=False)
class CellType:
    """`corners` are reference coordinates. A mid-side node follows for each of the `edges`. `sides` list corners in
    the order that gives an outward normal. `order` is that of the reduced quadrature."""

    element: elements.Element
    linear: elements.Element
    corners: tuple[tuple[int, ...], ...]
    edges: tuple[tuple[int, int], ...]
    order: int
    sides: tuple[tuple[int, ...], ...] = ()
    side_type: str = ""

    @cached_property
    def nodes(self) -> Array:
        """Reference coordinates, (nodes, dimension)."""
        corners = np.array(self.corners, dtype=float)
        return np.vstack([corners, corners[np.array(self.edges)].mean(axis=1)])

    @property
    def is_simplex(self) -> bool:
        return len(self.corners) == self.nodes.shape[1] + 1

    def order_from(self, reference: Array) -> Array:
        """Where each of our nodes stands in another numbering, given that numbering's reference coordinates."""
        return np.linalg.norm(self.nodes[:, None] - reference[None], axis=2).argmin(axis=1)

    @cached_property
    def mirrored(self) -> Array:
        """The node order that turns a cell inside out."""
        return self.order_from(self.nodes[:, [1, 0, *range(2, self.nodes.shape[1])]])

    @cached_property
    def side_nodes(self) -> Array:
        """(sides, nodes of a side)."""
        middle = {frozenset(edge): len(self.corners) + index for index, edge in enumerate(self.edges)}
        edges = CELL_TYPES[self.side_type].edges
        return np.array([[*side, *(middle[frozenset((side[i], side[j]))] for i, j in edges)] for side in self.sides])

    @cached_property
    def scikit_order(self) -> Array:
        """Where each of our nodes stands in scikit-fem's numbering."""
        return self.order_from(self.element.doflocs)

    @cached_property
    def _polynomials(self) -> Array:
        """scikit-fem's shape functions and their derivatives as (monomials, nodes, 1 + dimension) coefficients.

        A sliding contact evaluates them at new points in every increment, and one product does that for all nodes.
        """
        grid = np.array(list(product((0.0, 0.5, 1.0), repeat=self.nodes.shape[1])))
        samples = [np.vstack(self.element.lbasis(grid.T.copy(), i)) for i in self.scikit_order]
        coefficients = np.linalg.inv(_monomials(grid)).round() @ np.reshape(samples, (-1, len(grid))).T
        return coefficients.reshape(len(grid), len(self.nodes), -1)

    def shape(self, at: Array) -> tuple[Array, Array]:
        """Shape functions (points, nodes) and their gradients (points, nodes, dimension) at reference points."""
        count, *shape = self._polynomials.shape
        both = (_monomials(at) @ self._polynomials.reshape(count, -1)).reshape(len(at), *shape)
        return np.ascontiguousarray(both[:, :, 0]), np.ascontiguousarray(both[:, :, 1:])

    def quadrature(self, order: int | None = None) -> tuple[Array, Array]:
        """Reference points (points, dimension) and weights; the reduced rule by default."""
        points, weights = _quadrature(self.element.refdom, order or self.order)
        return points.T, weights

    def extrapolation(self, at: Array) -> Array:
        """(points, Gauss points): the (multi)linear function through the Gauss points' values, at reference points."""

        def linear(points: Array) -> Array:
            return np.array([self.linear.lbasis(points.T, i)[0] for i in range(len(self.corners))]).T

        return linear(at) @ np.linalg.inv(linear(self.quadrature()[0]))

    def overshoot(self, at: Array) -> Array:
        """How far reference points lie outside the cell; zero or less inside."""
        return np.maximum(-at.min(axis=1), (at.sum(axis=1) if self.is_simplex else at.max(axis=1)) - 1)


_SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))
_ROUND_SQUARE = ((0, 1), (1, 2), (2, 3), (3, 0))
_ROUND_TRIANGLE = ((0, 1), (1, 2), (2, 0))

CELL_TYPES = {
    "line3": CellType(elements.ElementLineP2(), elements.ElementLineP1(), ((0,), (1,)), ((0, 1),), 3),
    "triangle6": CellType(
        elements.ElementTriP2(),
        elements.ElementTriP1(),
        ((0, 0), (1, 0), (0, 1)),
        _ROUND_TRIANGLE,
        2,
        _ROUND_TRIANGLE,
        "line3",
    ),
    "quad8": CellType(
        elements.ElementQuadS2(), elements.ElementQuad1(), _SQUARE, _ROUND_SQUARE, 3, _ROUND_SQUARE, "line3"
    ),
    "tetra10": CellType(
        elements.ElementTetP2(),
        elements.ElementTetP1(),
        ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)),
        (*_ROUND_TRIANGLE, (0, 3), (1, 3), (2, 3)),
        2,
        ((0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3)),
        "triangle6",
    ),
    "hexahedron20": CellType(
        elements.ElementHexS2(),
        elements.ElementHex1(),
        tuple((x, y, z) for z in (0, 1) for x, y in _SQUARE),
        (*_ROUND_SQUARE, *((i + 4, j + 4) for i, j in _ROUND_SQUARE), *((i, i + 4) for i in range(4))),
        3,
        ((0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)),
        "quad8",
    ),
}
"""By meshio's name."""
