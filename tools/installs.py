"""Checks on other Pythons, compilers and processors, and of the ways to install. Linux only.

Each needs programs that are not Python packages, and says which if they are missing.
"""

import re
import shutil
import sys
import tempfile
import tomllib
from pathlib import Path

from environments import ROOT, Environment

WORK = ROOT / "build" / "installs"
TOOLS = Environment(WORK / "tools")
PYTHONS = ("3.11", "3.12", "3.13", "3.14")


def _program(name: str, package: str) -> str:
    return shutil.which(name) or sys.exit(f"this check needs {name}: install {package}")


def _python(version: str) -> str:
    """That Python from the PATH, or else from conda-forge."""
    if version == f"{sys.version_info.major}.{sys.version_info.minor}":
        return sys.executable
    prefix = WORK / f"python-{version}"
    if not prefix.exists():
        creator = _program("micromamba", "micromamba")
        TOOLS.run(creator, "create", "-qy", "-p", prefix, "-c", "conda-forge", f"python={version}")
    return str(prefix / "bin" / "python")


def _test_in(name: str, python: str, *pins: str, **variables: str) -> None:
    environment, build = Environment(WORK / name, python), WORK / f"{name}-build"
    arguments = "-DEVODIV_TESTS=ON;-DEVODIV_WERROR=ON"
    environment.install(
        ".[test]", *pins, SKBUILD_BUILD_DIR=str(build), SKBUILD_CMAKE_ARGS=arguments, **variables
    )
    environment.run_cpp_tests(build)
    environment.run_python_tests()


def pythons() -> None:
    """The tests on each Python, with the newest packages that it can have."""
    for version in PYTHONS[1:]:
        _test_in(f"on-{version}", _python(version))


def oldest() -> None:
    """The tests with every lower bound that users' installs allow."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    wanted = project["dependencies"] + extras["study"] + extras["menu"] + extras["cluster"]
    pins = [each.replace(">=", "==") for each in wanted if ">=" in each]
    _test_in("oldest", _python(PYTHONS[0]), *pins)


def clang() -> None:
    """The tests on a build by Clang."""
    _test_in("clang", sys.executable, CXX=_program("clang++", "clang"))


def _cross_test(name: str, *definitions: str, **variables: str) -> None:
    TOOLS.install("cmake", "ninja", "cmeel-eigen")
    build = WORK / name
    switches = [
        "EVODIV_TESTS=ON",
        "EVODIV_WERROR=ON",
        "CMAKE_EXE_LINKER_FLAGS=-static",
        *definitions,
    ]
    switches.append(f"Python_EXECUTABLE={TOOLS.programs / 'python'}")
    TOOLS.run(
        "cmake", "-B", build, "-G", "Ninja", "--log-level=WARNING", *(f"-D{s}" for s in switches)
    )
    TOOLS.run("cmake", "--build", build, "--target", "evodiv_tests", "--", "--quiet")
    TOOLS.run_cpp_tests(build, **variables)


def arm() -> None:
    """The C++ tests for 64-bit ARM, under qemu."""
    _cross_test(
        "arm",
        "CMAKE_SYSTEM_NAME=Linux",
        "CMAKE_SYSTEM_PROCESSOR=aarch64",
        f"CMAKE_CXX_COMPILER={_program('aarch64-linux-gnu-g++', 'g++-aarch64-linux-gnu')}",
        f"CMAKE_CROSSCOMPILING_EMULATOR={_program('qemu-aarch64', 'qemu-user')}",
    )


def windows() -> None:
    """The C++ tests by MinGW, under Wine."""
    compiler = _program("x86_64-w64-mingw32-g++-posix", "g++-mingw-w64-x86-64-posix")
    _cross_test(
        "windows",
        "CMAKE_SYSTEM_NAME=Windows",
        "CMAKE_SYSTEM_PROCESSOR=AMD64",
        f"CMAKE_CXX_COMPILER={compiler}",
        f"CMAKE_CROSSCOMPILING_EMULATOR={_program('wine', 'wine and wine64')}",
        WINEPREFIX=str(WORK / "wine"),
        WINEDEBUG="-all",
    )


def _run_tutorial(requirement: str, **variables: str) -> None:
    """Install into a fresh environment outside the checkout, and run the tutorial there."""
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        script = folder / "tutorial.py"
        script.write_text("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), "utf-8")
        fresh = Environment(folder / "environment")
        fresh.install(f"evodiv[study] @ {requirement}", **variables)
        fresh.run("python", script, cwd=folder, **variables)
        if not (folder / "tutorial.png").exists():
            sys.exit("the tutorial drew no picture")


def wheel() -> None:
    """The tutorial on a wheel that auditwheel has repaired, with no compiler on the PATH."""
    TOOLS.install("build", "auditwheel", "patchelf")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        TOOLS.run("python", "-m", "build", "--outdir", folder)
        TOOLS.run("auditwheel", "repair", "-w", folder / "repaired", *folder.glob("*.whl"))
        _run_tutorial(next((folder / "repaired").glob("*.whl")).as_uri(), PATH=name)


def git() -> None:
    """The tutorial on an install of the latest commit from a git URL."""
    _run_tutorial(f"git+{ROOT.as_uri()}")


STEPS = (pythons, oldest, clang, arm, windows, wheel, git)
