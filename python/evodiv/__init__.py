"""Evolutionary optimisation that does not converge too early."""

from evodiv import _core

__version__: str = _core.version
