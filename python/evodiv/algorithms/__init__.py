"""The algorithms' settings: by class, as ``VSDMOEA(itv=0.3)``, or by name through `get`."""

from typing import Any

from evodiv import _core
from evodiv._support.arrays import as_count
from evodiv.algorithms._decomposition import *  # noqa: F403
from evodiv.algorithms._default import *  # noqa: F403
from evodiv.algorithms._indicator import *  # noqa: F403
from evodiv.algorithms._multi import *  # noqa: F403
from evodiv.algorithms._settings import Algorithm as Algorithm
from evodiv.algorithms._single import *  # noqa: F403

_CLASSES: dict[str, type[Algorithm]] = {
    each.name: each
    for each in list(globals().values())
    if isinstance(each, type) and issubclass(each, Algorithm) and each is not Algorithm
}


def names(n_obj: int | None = None) -> list[str]:
    """Return the names of all algorithms, or of those for `n_obj` objectives."""
    return _core.algorithms.names(0 if n_obj is None else as_count(n_obj, "n_obj", lowest=1))


def get(name: str, /, **options: Any) -> Algorithm:
    """Return the settings of the named algorithm. Case and separators in the name do not matter.

    Examples
    --------
    >>> get("VSD_MOEA", population=40).population
    40
    """
    if not isinstance(name, str):
        raise TypeError(f"an algorithm's name must be text, got {name!r:.80}")
    known = names()
    return _CLASSES[known[_core.find_name("algorithm", name, known)]](**options)


def revision(name: str) -> int:
    """Return the algorithm's revision, which rises whenever the same seed gives another run.

    Examples
    --------
    >>> revision("nsga-ii")
    1
    """
    return _core.algorithms.revision(get(name).name)
