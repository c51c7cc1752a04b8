"""The C++ examples of the manual, as outside projects that know nothing of Python."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from markdown_blocks import ROOT, blocks_of, keep_picture, write_file

import evodiv as ed

pytestmark = pytest.mark.skipif(shutil.which("cmake") is None, reason="CMake is not installed")


def output_of(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def write_examples(folder):
    for page in ("cpp.md", "spaces.md", "gallery/cpp-program.md"):
        for block in blocks_of(ROOT / "docs" / page):
            if block.file:
                write_file(block, folder)


def test_the_examples_link_against_the_installed_library(tmp_path):
    if not (Path(ed.__file__).parent / "lib").is_dir():
        pytest.skip("the package was not installed from a wheel")
    write_examples(tmp_path)
    folder = output_of(sys.executable, "-m", "evodiv", "cmake-dir").strip()
    build = tmp_path / "build"
    output_of("cmake", "-S", tmp_path, "-B", build, f"-Devodiv_DIR={folder}")
    output_of("cmake", "--build", build)
    assert "python_executable" not in (build / "CMakeCache.txt").read_text().lower()

    def printed_by(program):
        paths = build.rglob(f"{program}*")
        return output_of(next(path for path in paths if path.stem == program and path.is_file()))

    def numbers_printed_by(program):
        return [float(line.split()[-1]) for line in printed_by(program).splitlines()]

    picture = printed_by("circles")
    assert picture.count("<circle") == 10
    (tmp_path / "cpp-program.svg").write_text(picture)
    keep_picture(tmp_path / "cpp-program.svg")
    least, front_size, constrained_least = numbers_printed_by("first")
    assert least < 1e-8
    assert front_size > 50
    assert constrained_least == pytest.approx(0.5, abs=1e-3)
    assert numbers_printed_by("trials") == pytest.approx([0.5], abs=1e-2)
    volume, climbed = numbers_printed_by("own_parts")
    assert volume > 0.85
    assert climbed < 1e-3
    assert numbers_printed_by("own_type")[0] < 1e-3


def test_the_checkout_serves_as_a_subdirectory(tmp_path):
    write_examples(tmp_path)
    lists = tmp_path / "CMakeLists.txt"
    added = f'add_subdirectory("{ROOT.as_posix()}" evodiv)'
    lists.write_text(lists.read_text().replace("find_package(evodiv CONFIG REQUIRED)", added))
    # Configuring proves that the target resolves; the other tests compile these sources.
    prefix = f"-DCMAKE_PREFIX_PATH={';'.join(str(Path(path, 'cmeel.prefix')) for path in sys.path)}"
    output_of("cmake", "-S", tmp_path, "-B", tmp_path / "build", prefix)
    assert (tmp_path / "build" / "evodiv" / "evodivConfigVersion.cmake").exists()
