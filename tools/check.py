"""Install evodiv into .venv and check it. The tests need only Python and a C++ compiler.

python3 tools/check.py                           build, install, run the C++ and Python tests
python3 tools/check.py lint sanitizers manual    the further checks of continuous integration
python3 tools/check.py seeds                     the tests again, with every seed shifted
python3 tools/check.py installs                  other Pythons, compilers and systems
"""

import argparse
import json
import os
import tomllib

import installs
from environments import ROOT, Environment

VENV = Environment(ROOT / ".venv")
WHEEL_BUILD = ROOT / "build" / "wheel"
CHECKED_BUILD = ROOT / "build" / "sanitized"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
EXTRAS = PROJECT["project"]["optional-dependencies"]


def install_package() -> None:
    arguments = "-DEVODIV_TESTS=ON;-DEVODIV_WERROR=ON"
    VENV.install(".[test]", SKBUILD_BUILD_DIR=str(WHEEL_BUILD), SKBUILD_CMAKE_ARGS=arguments)


def tests() -> None:
    """The Python tests see only the installed wheel, as a user would."""
    install_package()
    VENV.run_cpp_tests(WHEEL_BUILD)
    VENV.run_python_tests()


def seeds() -> None:
    os.environ.setdefault("EVODIV_TEST_SHIFT", "1")
    tests()


def configure_checked_build() -> None:
    VENV.install(*PROJECT["build-system"]["requires"], *EXTRAS["lint"])
    switches = [f"-DEVODIV_{name}=ON" for name in ("PYTHON", "TESTS", "WERROR", "SANITIZE")]
    VENV.run(
        "cmake",
        *("-S", ROOT, "-B", CHECKED_BUILD, "-G", "Ninja", "--log-level=WARNING", *switches),
        "-DCMAKE_BUILD_TYPE=Checked",
        "-DCMAKE_CXX_FLAGS=-O1",
        "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
        f"-DPython_EXECUTABLE={VENV.programs / 'python'}",
    )


def lint() -> None:
    """Needs the package, which the step `tests` installs."""
    configure_checked_build()
    VENV.run("ruff", "check", ".")
    VENV.run("ruff", "format", "--check", ".")
    VENV.run("lint-imports", "--no-cache", "--no-logo", PYTHONPATH=str(ROOT / "python"))
    sources = [
        path for folder in ("cpp", "tests", "bench") for path in (ROOT / folder).rglob("*.[ch]pp")
    ]
    VENV.run("clang-format", "--dry-run", "--Werror", *sources)
    # The units are unity batches, which between them include every source file and header.
    units = json.loads((CHECKED_BUILD / "compile_commands.json").read_text(encoding="utf-8"))
    options = ["--quiet", "-p", CHECKED_BUILD, f"--config-file={ROOT / '.clang-tidy'}"]
    commands = [
        ["mypy"],
        ["stubtest", "evodiv._core", "--mypy-config-file", "pyproject.toml", "--concise"],
        *(["clang-tidy", unit["file"], *options] for unit in units),
    ]
    VENV.run_together(commands)


def sanitizers() -> None:
    configure_checked_build()
    VENV.run("cmake", "--build", CHECKED_BUILD, "--target", "evodiv_tests", "--", "--quiet")
    VENV.run_cpp_tests(CHECKED_BUILD)


def manual() -> None:
    """Writes the site to build/site; a warning is an error."""
    VENV.install(*EXTRAS["manual"])
    VENV.run("mkdocs", "build", "--strict", NO_MKDOCS_2_WARNING="1")


def main() -> None:
    own = (tests, lint, sanitizers, manual, seeds)
    steps = {step.__name__: [step] for step in (*own, *installs.STEPS)}
    steps["installs"] = list(installs.STEPS)
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("steps", nargs="*", help=f"any of: {', '.join(steps)}")
    chosen = parser.parse_args().steps or ["tests"]
    if unknown := set(chosen) - steps.keys():
        parser.error(f"unknown step {unknown.pop()!r}; choose from {', '.join(steps)}")
    for name in chosen:
        for step in steps[name]:
            step()


if __name__ == "__main__":
    main()
