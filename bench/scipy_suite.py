"""Runs scipy's own tests of `differential_evolution`, from the installed scipy, on our stand-in.

    python bench/scipy_suite.py [pytest's options]

Only the tests that call the public function are run; the others are of scipy's private class.
"""

import inspect
import sys
from typing import Any

import pytest
from scipy.optimize.tests import test__differential_evolution as suite

from evodiv.interop import differential_evolution


class OnlyThePublicFunction:
    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        items[:] = [
            item for item in items if "differential_evolution(" in inspect.getsource(item.function)
        ]
        for item in items:
            item.module.differential_evolution = differential_evolution


if __name__ == "__main__":
    options = ["-q", "--noconftest", "-p", "no:cacheprovider", "-W", "ignore::pytest.PytestWarning"]
    sys.exit(pytest.main([suite.__file__, *options, *sys.argv[1:]], [OnlyThePublicFunction()]))
