import pytest
from conformance import CASES, Case


@pytest.fixture(params=CASES, ids=str)
def case(request):
    return request.param


@pytest.fixture(params=[each for each in CASES if each.n_obj > 1], ids=str)
def multi(request):
    return request.param


@pytest.fixture(params=[Case("de-edm", 1), Case("vsd-moea", 2)], ids=str)
def flagship(request):
    """For what the driver alone decides, and for tests that need processes."""
    return request.param
