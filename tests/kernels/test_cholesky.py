import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from femhole.errors import NotConverged
from femhole.fem.solvers.cholesky import Multifrontal, symmetric_matrix

pytestmark = pytest.mark.usefixtures("build")


def grid(across, along, per_node=2):
    lines = (sparse.csr_array(abs(np.subtract.outer(range(n), range(n))) < 2) for n in (across, along))
    return sparse.kron(sparse.kron(*lines), np.ones((per_node, per_node)))


def upper(links):
    pattern = sparse.csr_array(sparse.triu(links + links.T + sparse.eye_array(links.shape[0]), format="csr"))
    pattern.sum_duplicates()
    return pattern


def positive_definite(pattern, random):
    data = random.normal(size=pattern.nnz)
    data[pattern.indptr[:-1]] = abs(symmetric_matrix(pattern, data)).sum(axis=1) + 1e-3
    return data


def solved(pattern, data, rhs, solver=None):
    solver = solver or Multifrontal(pattern)
    solver.factorise(data)
    return solver.solve(rhs)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    pieces=st.lists(st.tuples(st.integers(1, 12), st.integers(1, 9), st.integers(1, 3)), min_size=1, max_size=3),
    strays=st.integers(0, 60),
    full_rows=st.integers(0, 2),
    shuffled=st.booleans(),
)
def test_any_pattern_gives_what_a_dense_solver_gives(pieces, strays, full_rows, shuffled):
    random, links = np.random.default_rng(strays), sparse.block_diag([grid(*each) for each in pieces]).toarray()
    links[tuple(random.integers(len(links), size=(2, strays)))] = 1
    links[random.integers(len(links), size=full_rows)] = 1
    order = random.permutation(len(links)) if shuffled else np.arange(len(links))
    pattern = upper(sparse.csr_array(links[order][:, order]))
    data, rhs = positive_definite(pattern, random), random.normal(size=(2, len(links)))
    expected = np.linalg.solve(symmetric_matrix(pattern, data).toarray(), rhs.T).T
    assert solved(pattern, data, rhs) == pytest.approx(expected, rel=1e-9, abs=1e-12)


def test_redoing_only_what_has_changed_gives_the_same_bits_as_starting_afresh():
    pattern, random = upper(grid(45, 40)), np.random.default_rng(0)
    data, rhs, solver = positive_definite(pattern, random), random.normal(size=pattern.shape[0]), Multifrontal(pattern)
    last = solved(pattern, data, rhs, solver)
    assert symmetric_matrix(pattern, data) @ last == pytest.approx(rhs, abs=1e-10)
    for count in [1] * 20 + [3, 30, 3000]:
        data[random.integers(pattern.nnz, size=count)] *= 1.001
        before, last = last, solved(pattern, data, rhs, solver)
        assert (last != before).any()
        assert (last == solved(pattern, data, rhs)).all()


@pytest.mark.parametrize("bad", [-1.0, 0.0, np.nan])
def test_a_bad_pivot_anywhere_is_refused_each_time_and_leaves_no_trace(bad):
    pattern, random = upper(grid(30, 30)), np.random.default_rng(0)
    data, rhs, solver = positive_definite(pattern, random), random.normal(size=pattern.shape[0]), Multifrontal(pattern)
    expected = solved(pattern, data, rhs, solver)
    for row in random.integers(pattern.shape[0], size=10):
        broken = data * np.where(random.random(pattern.nnz) < 0.002, 1.001, 1.0)
        broken[pattern.indptr[row]] = bad
        for _ in range(2):
            with pytest.raises(NotConverged):
                solver.factorise(broken)
        assert (solved(pattern, data, rhs, solver) == expected).all()


def test_arrays_of_the_wrong_size_never_reach_the_kernel():
    pattern = upper(grid(3, 3))
    with pytest.raises(ValueError, match="shape"):
        Multifrontal(pattern).factorise(np.ones(pattern.nnz - 1))
    with pytest.raises(ValueError, match="sorted"):
        Multifrontal(sparse.csr_array(([1.0, 1.0, 1.0], [1, 0, 1], [0, 2, 3])))
