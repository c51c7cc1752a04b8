import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evodiv import weights


@pytest.mark.parametrize(
    ("count", "row", "expected"),
    [
        (5, 2, [5 / 6, 1 / 6]),
        (100, 3, [0.928204184138, 0.035897907931, 0.035897907931]),
        (100, 99, [0.002580649463, 0.475332659240, 0.522086691296]),
        (8, 7, [0.044557207796, 0.087365405711, 0.578718257663, 0.115743651533, 0.173615477299]),
    ],
)
def test_uniform_weights_are_those_of_avsd_moead(count, row, expected):
    assert weights.uniform(count, len(expected))[row] == pytest.approx(expected, abs=1e-11)


@given(st.integers(0, 200), st.integers(2, 32))
def test_any_count_gives_distinct_vectors_on_the_simplex(count, n_obj):
    vectors = weights.uniform(count, n_obj)
    assert np.unique(vectors, axis=0).shape == (count, n_obj)
    assert (vectors >= 0).all()
    assert vectors.sum(axis=1) == pytest.approx(np.ones(count))


@given(st.integers(1, 6), st.integers(1, 5))
def test_the_lattice_lists_every_division_in_order(divisions, n_obj):
    parts = itertools.product(range(divisions + 1), repeat=n_obj)
    expected = np.array([row for row in parts if sum(row) == divisions]) / divisions
    assert np.array_equal(weights.lattice(divisions, n_obj), expected)


def test_r2_weights_number_about_500():
    assert [len(weights.r2(n_obj)) for n_obj in (2, 3, 4, 15)] == [501, 496, 500, 500]


@pytest.mark.parametrize(
    ("make", "size", "n_obj", "message"),
    [
        (weights.lattice, 1000, 30, "too many"),
        (weights.uniform, 2**62, 4, "too many"),
        (weights.lattice, 0, 2, "divisions"),
        (weights.uniform, -1, 2, "count"),
        (weights.uniform, 5, 0, "n_obj"),
    ],
)
def test_impossible_sizes_are_refused(make, size, n_obj, message):
    with pytest.raises(ValueError, match=message):
        make(size, n_obj)
