"""Random combinations of a run's options keep the manual's promises. `many.py` runs more."""

import os

import pytest
from promises import check_case

FIRST = 10**6 * int(os.environ.get("EVODIV_TEST_SHIFT", "0"))
# Cases that once failed; they mean these runs for as long as the drawing stays as it is.
FOUND = [422, 2173, 3873, 4164, 5722, 6029, 8310, 8718, 9085, 9130]


@pytest.mark.parametrize("seed", [*range(FIRST, FIRST + 300), *FOUND])
def test_a_random_combination(seed, tmp_path):
    check_case(seed, tmp_path)
