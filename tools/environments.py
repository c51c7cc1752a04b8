"""Virtual environments, and running their programs from the project's root."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Environment:
    """A virtual environment in `folder`, which `python` creates when it is first needed."""

    folder: Path
    python: str = sys.executable

    @property
    def programs(self) -> Path:
        return self.folder / ("Scripts" if os.name == "nt" else "bin")

    def run(self, program: str, *arguments: object, cwd: Path = ROOT, **variables: str) -> None:
        """Run a program of the environment, or else of the system, and stop if it fails."""
        unwanted = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
        environment = {name: value for name, value in os.environ.items() if name not in unwanted}
        environment["PATH"] = f"{self.programs}{os.pathsep}{os.environ.get('PATH', '')}"
        own = any(self.programs.glob(f"{Path(program).name}*")) and Path(program).name == program
        command = [str(self.programs / program) if own else program, *map(str, arguments)]
        started = time.monotonic()
        status = subprocess.run(command, cwd=cwd, env=environment | variables).returncode
        summary = " ".join([program, *command[1:]])[:100]
        print(f"[{time.monotonic() - started:4.0f} s] {summary}", flush=True)
        if status != 0:
            sys.exit(f"failed: {summary}")

    def run_together(self, commands: list[list[str]]) -> None:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            started = [pool.submit(self.run, *command) for command in commands]
        for job in started:
            job.result()

    def install(self, *arguments: object, **variables: str) -> None:
        if not self.folder.exists():
            subprocess.run([self.python, "-m", "venv", "--upgrade-deps", self.folder], check=True)
        # Most modules of the dependencies are never imported, so compiling them would be a waste.
        self.run(
            "python", "-m", "pip", "install", "--quiet", "--no-compile", *arguments, **variables
        )

    def run_cpp_tests(self, build: Path, **variables: str) -> None:
        options = ["--output-on-failure", "--no-tests=error", "--build-config", "Release"]
        self.run("ctest", "--test-dir", build, "--parallel", 2, *options, **variables)

    def run_python_tests(self, *options: str, **variables: str) -> None:
        parallel = ["--numprocesses=auto", "--dist=worksteal", "--durations=10"]
        self.run("pytest", "-q", *parallel, *options, **ONE_THREAD, **variables)
