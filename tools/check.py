"""Install evodiv into .venv and check it. Needs only Python and a C++ compiler.

python3 tools/check.py                    build, install, run the C++ and Python tests
python3 tools/check.py lint sanitizers    the further checks of continuous integration
"""

import argparse
import json
import os
import subprocess
import sys
import time
import tomllib
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
CHECKED_BUILD = ROOT / "build" / "sanitized"


def run(program: str, *arguments: object, **variables: str) -> None:
    """Run a program of the environment from the project's root, and stop if it fails."""
    unwanted = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if name not in unwanted}
    environment["PATH"] = f"{PROGRAMS}{os.pathsep}{os.environ.get('PATH', '')}"
    started = time.monotonic()
    command = [str(PROGRAMS / program), *map(str, arguments)]
    status = subprocess.run(command, cwd=ROOT, env=environment | variables).returncode
    summary = " ".join([program, *command[1:]])[:100]
    print(f"[{time.monotonic() - started:4.0f} s] {summary}", flush=True)
    if status != 0:
        sys.exit(f"failed: {summary}")


def run_together(commands: list[list[str]]) -> None:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        started = [pool.submit(run, *command) for command in commands]
    for job in started:
        job.result()


def install(*arguments: str, **variables: str) -> None:
    if not ENVIRONMENT.exists():
        venv.create(ENVIRONMENT, with_pip=True, upgrade_deps=True)
    # Most modules of the dependencies are never imported, so compiling them would be a waste.
    run("python", "-m", "pip", "install", "--quiet", "--no-compile", *arguments, **variables)


def run_cpp_tests(build: Path) -> None:
    options = ["--output-on-failure", "--no-tests=error", "--build-config", "Release"]
    run("ctest", "--test-dir", build, "--parallel", 2, *options)


def tests() -> None:
    """The Python tests see only the installed wheel, as a user would."""
    build = ROOT / "build" / "wheel"
    arguments = "-DEVODIV_TESTS=ON;-DEVODIV_WERROR=ON"
    install(".[test]", SKBUILD_BUILD_DIR=str(build), SKBUILD_CMAKE_ARGS=arguments)
    run_cpp_tests(build)
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    run("pytest", "-q", "--numprocesses=auto", "--dist=worksteal", "--durations=10", **threads)


def configure_checked_build() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    install(
        *project["build-system"]["requires"], *project["project"]["optional-dependencies"]["lint"]
    )
    switches = [f"-DEVODIV_{name}=ON" for name in ("PYTHON", "TESTS", "WERROR", "SANITIZE")]
    run(
        "cmake",
        *("-S", ROOT, "-B", CHECKED_BUILD, "-G", "Ninja", "--log-level=WARNING", *switches),
        *(
            "-DCMAKE_BUILD_TYPE=Checked",
            "-DCMAKE_CXX_FLAGS=-O1",
            "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
        ),
        f"-DPython_EXECUTABLE={PROGRAMS / 'python'}",
    )


def lint() -> None:
    """Needs the package, which the step `tests` installs."""
    configure_checked_build()
    run("ruff", "check", ".")
    run("ruff", "format", "--check", ".")
    sources = [
        path for folder in ("cpp", "tests", "bench") for path in (ROOT / folder).rglob("*.[ch]pp")
    ]
    run("clang-format", "--dry-run", "--Werror", *sources)
    # The units are unity batches, which between them include every source file and header.
    units = json.loads((CHECKED_BUILD / "compile_commands.json").read_text(encoding="utf-8"))
    options = ["--quiet", "-p", CHECKED_BUILD, f"--config-file={ROOT / '.clang-tidy'}"]
    commands = [
        ["mypy"],
        ["stubtest", "evodiv._core", "--mypy-config-file", "pyproject.toml", "--concise"],
        *(["clang-tidy", unit["file"], *options] for unit in units),
    ]
    run_together(commands)


def sanitizers() -> None:
    configure_checked_build()
    run("cmake", "--build", CHECKED_BUILD, "--target", "evodiv_tests", "--", "--quiet")
    run_cpp_tests(CHECKED_BUILD)


def main() -> None:
    steps = {step.__name__: step for step in (tests, lint, sanitizers)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("steps", nargs="*", help=f"any of: {', '.join(steps)}")
    chosen = parser.parse_args().steps or ["tests"]
    if unknown := set(chosen) - steps.keys():
        parser.error(f"unknown step {unknown.pop()!r}; choose from {', '.join(steps)}")
    for name in chosen:
        steps[name]()


if __name__ == "__main__":
    main()
