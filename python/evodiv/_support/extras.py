"""Importing what only an optional extra installs."""

import importlib
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or raise an ImportError that names the extra which brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"this needs {error.name or module}, which comes with the [{extra}] extra: "
            f'in the evodiv checkout, run pip install ".[{extra}]"'
        ) from error
