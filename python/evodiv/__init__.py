"""Evolutionary optimisation that does not converge too early."""

from evodiv import _core, problems
from evodiv._problem import Problem

__all__ = ["Problem", "problems"]

__version__: str = _core.version
