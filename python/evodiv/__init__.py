"""Evolutionary optimisation that does not converge too early."""

from evodiv import _core
from evodiv._problem import Problem

__all__ = ["Problem"]

__version__: str = _core.version
