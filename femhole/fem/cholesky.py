"""Sparse Cholesky factorisations of a fixed pattern: PARDISO where MKL exists, else LAPACK's banded one or SuperLU."""

import ctypes
import os
import sys
import weakref
from functools import cache
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from femhole.arrays import Array
from femhole.errors import AnalysisError, NotConverged

# Below this many operations a banded factorisation is over before MKL would have loaded.
_SMALL = 3e7
_BAND_BYTES = 6e9


class Cholesky(Protocol):
    def factorise(self, data: Array) -> None:
        """Take new values for the pattern. Raises NotConverged if they are not positive definite."""

    def solve(self, rhs: Array) -> Array: ...


def analyse(pattern: sparse.csr_array) -> Cholesky:
    """The best solver on this machine for matrices whose upper triangle has this pattern.

    The environment variable FEMHOLE_SOLVER = scipy keeps MKL out.
    """
    size = pattern.shape[0]
    if size > 5000 and (routine := pardiso()):
        return Pardiso(routine, pattern)
    banded = Banded(pattern)
    work = size * banded.width**2
    if work > _SMALL and (routine := pardiso()):
        return Pardiso(routine, pattern)
    # Dense arithmetic in the band beats SuperLU unless a few unknowns touch most of the others.
    if 8 * size * banded.width < _BAND_BYTES and (work <= _SMALL or banded.width < 1000 * (pattern.nnz / size) ** 0.5):
        return banded if work <= _SMALL or banded.width < size / 5 else SuperLU(pattern)
    return SuperLU(pattern)


def pardiso() -> Any:
    return None if os.environ.get("FEMHOLE_SOLVER") == "scipy" else _load_pardiso()


@cache
def _load_pardiso() -> Any:
    # pypardiso's own search for the library starts a compiler and walks the whole environment.
    found = sorted([*Path(sys.prefix).glob("lib/libmkl_rt.so*"), *Path(sys.prefix).glob("Library/bin/mkl_rt*.dll")])
    if found:
        os.environ.setdefault("PYPARDISO_MKL_RT", str(found[0]))
    try:
        import pypardiso

        return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 16)(("pardiso", pypardiso.ps.libmkl))
    except (ImportError, OSError):
        return None


class Pardiso:
    """MKL's PARDISO, called directly, since pypardiso's wrapper would analyse the pattern at every factorisation."""

    def __init__(self, routine: Any, pattern: sparse.csr_array) -> None:
        self._routine, self._size = routine, pattern.shape[0]
        self._starts, self._columns = pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32)
        self._data: Array = np.ones(pattern.nnz)
        self._handle, self._options = np.zeros(64, dtype=np.int64), np.zeros(64, dtype=np.int32)
        # Our own options; METIS ordering; the two-level parallel factorisation; indices from zero.
        self._options[[0, 1, 23, 34]] = 1, 2, 1, 1
        weakref.finalize(self, _call, routine, self._handle, self._options, -1, self._size, *[np.zeros(1)] * 4)
        self._run(11, np.zeros(1))

    def _run(self, phase: int, rhs: Array) -> Array:
        matrix = (self._data, self._starts, self._columns)
        error, solution = _call(self._routine, self._handle, self._options, phase, self._size, *matrix, rhs)
        if error == -4:
            raise NotConverged("the stiffness matrix is singular")
        if error:
            cure = "there is too little memory; lower `mesh.refinement`" if error == -2 else "set FEMHOLE_SOLVER=scipy"
            raise AnalysisError(f"the sparse solver PARDISO failed with error {error}: {cure}")
        return solution

    def factorise(self, data: Array) -> None:
        self._data = np.ascontiguousarray(data)
        self._run(22, np.zeros(1))

    def solve(self, rhs: Array) -> Array:
        return self._run(33, np.ascontiguousarray(rhs))


def _call(routine: Any, handle: Array, options: Array, phase: int, size: int, *arrays: Array) -> tuple[int, Array]:
    data, starts, columns, rhs = arrays
    one, positive_definite, stage, order, quiet, error = (np.array([n], np.int32) for n in (1, 2, phase, size, 0, 0))
    solution = np.zeros(len(rhs))
    arguments = (handle, one, one, positive_definite, stage, order, data, starts, columns, quiet, one, options, quiet)
    routine(*(array.ctypes.data for array in (*arguments, rhs, solution, error)))
    return int(error[0]), solution


class Banded:
    """LAPACK's banded Cholesky after a reverse Cuthill-McKee ordering."""

    def __init__(self, pattern: sparse.csr_array) -> None:
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        self._order = reverse_cuthill_mckee(sparse.csr_array(pattern + pattern.T), symmetric_mode=True)
        place, entries = np.argsort(self._order), pattern.tocoo()
        i, j = place[entries.row], place[entries.col]
        self.width = int(np.abs(i - j).max()) + 1
        self._slots = np.minimum(i, j) * self.width + np.abs(i - j)
        self._factor = np.zeros((0, 0))

    def factorise(self, data: Array) -> None:
        from scipy.linalg.lapack import dpbtrf

        self._factor = np.zeros((0, 0))
        band = np.zeros(len(self._order) * self.width)
        band[self._slots] = data
        self._factor, failed = dpbtrf(band.reshape(-1, self.width).T, lower=1, overwrite_ab=1)
        if failed:
            raise NotConverged("the stiffness matrix is singular")

    def solve(self, rhs: Array) -> Array:
        from scipy.linalg.lapack import dpbtrs

        solution = np.empty_like(rhs)
        solution[self._order] = dpbtrs(self._factor, rhs[self._order], lower=1)[0]
        return solution


class SuperLU:
    """SciPy's SuperLU in its symmetric mode."""

    def __init__(self, pattern: sparse.csr_array) -> None:
        self._pattern = pattern
        self._factor: Any = None

    def factorise(self, data: Array) -> None:
        from scipy.sparse.linalg import splu

        upper = sparse.csr_array((data, self._pattern.indices, self._pattern.indptr), shape=self._pattern.shape)
        matrix = sparse.csc_array(upper + sparse.triu(upper, k=1).T)
        try:
            self._factor = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
        except RuntimeError:
            raise NotConverged("the stiffness matrix is singular") from None

    def solve(self, rhs: Array) -> Array:
        return self._factor.solve(rhs)
