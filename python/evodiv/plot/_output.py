"""The usual figure of a result, and writing figures to files."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

from matplotlib.animation import Animation, writers
from matplotlib.figure import Figure

from evodiv._support.files import PathLike, atomic_write, require_writable
from evodiv.plot import _style
from evodiv.plot._curves import convergence
from evodiv.plot._fronts import front

_IMAGE_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff", "webp")
_ANIMATION_FORMATS = ("gif", "html", "mp4")


def result(result: Any, problem: Any = None) -> Figure:
    """Plot a result's front or, for one objective, its convergence, which needs ``history=True``.

    `problem` adds its name, and its true front or optimum if that is known.
    """
    if result.F.shape[1] > 1:
        figure = front({result.algorithm: result}, problem)
    else:
        figure = convergence({result.algorithm: result}, optimum=getattr(problem, "optimum", None))
    name = "" if problem is None else f"{_style.literal(problem.name)}, "
    warning = "" if result.feasible else ", no feasible point"
    figure.axes[0].set_title(f"{name}{result.nfev:,} evaluations{warning}", fontsize="medium")
    return figure


def check_path(path: PathLike, *, animated: bool = False) -> str:
    """Return the format that `path` names, or raise the error that `save` would after a run."""
    formats = _ANIMATION_FORMATS if animated else _IMAGE_FORMATS
    extension = Path(path).suffix.lower().removeprefix(".")
    if extension not in formats:
        raise ValueError(f"cannot write {path}: its name must end in .{', .'.join(formats)}")
    if extension == "mp4" and not writers.is_available("ffmpeg"):
        raise ValueError(f"cannot write {path} without ffmpeg; .gif and .html need nothing more")
    require_writable(path)
    return extension


def save(figure: Figure | Animation, path: PathLike, *, dpi: float | None = None) -> None:
    """Write a figure or an animation, whole or not at all, in the format that `path` ends in.

    Figures are .png, .pdf, .svg, .eps, .jpg, .tif or .webp, at 150 dots per inch by default;
    animations are .gif, .html or, with ffmpeg, .mp4, at 90.
    """
    extension = check_path(path, animated=isinstance(figure, Animation))
    with atomic_write(path) as stream:
        if not isinstance(figure, Animation):
            figure.savefig(stream, format=extension, dpi=dpi or 150)
        elif extension == "html":
            stream.write(figure.to_jshtml().encode())
        else:
            # Movie writers need a file name.
            with tempfile.TemporaryDirectory() as folder:
                movie = Path(folder, f"movie.{extension}")
                figure.save(
                    movie, writer="pillow" if extension == "gif" else "ffmpeg", dpi=dpi or 90
                )
                with movie.open("rb") as frames:
                    shutil.copyfileobj(frames, stream)
