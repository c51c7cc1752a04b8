import json
import os
import subprocess
import sys
import tomllib

import pytest
from markdown_blocks import ROOT

import evodiv as ed
from evodiv._support.extras import require


def python(code, **variables):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)


def test_importing_loads_no_package_but_numpy():
    done = python(
        "import sys, numpy; before = set(sys.modules); import evodiv;"
        "print(*{name.split('.')[0] for name in set(sys.modules) - before})"
    )
    assert set(done.stdout.split()) - sys.stdlib_module_names - {"numpy"} == {"evodiv"}


def test_the_module_and_the_package_agree_on_the_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    assert ed.__version__ == project["project"]["version"]


def test_a_missing_extra_is_named():
    with pytest.raises(ImportError, match=r"\[study\] extra"):
        require("no_such_package", "study")


def test_the_baseline_path_can_be_forced_and_optimises_as_well():
    done = python(
        "import json, evodiv as ed;"
        "front = ed.minimize('zdt1', algorithm='vsd-moea', budget=60_000, seed=1).F;"
        "best = ed.minimize(ed.problems.get('sphere', n_var=4), budget=30_000, seed=1).fun;"
        "ratio = ed.indicators.hypervolume_ratio(front, 'zdt1');"
        "print(json.dumps([ed._core.kernel_path, ratio, best]))",
        EVODIV_KERNELS="baseline",
    )
    path, ratio, best = json.loads(done.stdout)
    assert path == "baseline"
    assert ratio > 0.97
    assert best < 1e-6


def test_an_unknown_kernel_path_is_refused():
    assert "EVODIV_KERNELS" in python("import evodiv", EVODIV_KERNELS="fastest").stderr


def test_a_large_population_gives_the_same_bits_on_any_number_of_threads():
    code = (
        "import zlib, evodiv as ed\n"
        "for name, problem in (('de-edm', 'rastrigin'), ('vsd-moea', 'uf1')):\n"
        "    algorithm = ed.algorithms.get(name, population=1100, itv=0.39, fmdp=1.0)\n"
        "    task = ed.problems.get(problem, n_var=120)\n"
        "    result = ed.minimize(task, algorithm=algorithm, budget=10**6, seed=1,\n"
        "                         callback=lambda state: state.generation == 4)\n"
        "    print(zlib.crc32(result.population))"
    )
    alone, shared = (python(code, EVODIV_THREADS=count).stdout.split() for count in "13")
    assert len(alone) == 2
    assert alone == shared
    assert "EVODIV_THREADS" in python(code, EVODIV_THREADS="none").stderr
