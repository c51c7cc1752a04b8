import math
import os
import time

import pytest

import evodiv as ed

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs sh")


def script(text, **options):
    return ed.Program(["sh", "-c", text, "script"], **options)


def test_variables_arrive_with_every_digit():
    point = [0.1 + 0.2, -1e-300, 5e9, -0.0]
    assert ed.Program("echo", values=4)(point) == point
    assert script("echo $(($1 + 1))")([5e9]) == [5e9 + 1]


def test_a_surplus_of_numbers_on_earlier_lines_is_pointed_out():
    with pytest.warns(UserWarning, match="more numbers than the 1 expected.*--n-ineq"):
        assert script(r"printf '5\n-1\n2\n'")([0]) == [2]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "output",
    [r"1.5 -2", r"1.5,-2\r\n\r\n", r"7\nstep 9\n1.5\n-2\n", r"[1.5; -2.]", r"\377\n.15D+01\t-2"],
)
def test_the_last_values_count_however_they_are_separated(output):
    assert script(f"printf '{output}'", values=2)([0]) == [1.5, -2]


def test_nothing_is_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ChildProcessError, match=r"printed '\$\(touch a\); touch b > c 1'"):
        ed.Program("echo $(touch a); touch b > c")([1])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("echo 1; echo no licence >&2; exit 3", "exited with 3 and said 'no licence', given 0.5"),
        ("kill -9 $$", "killed by signal 9"),
        ("true", "must end its output with 1 number"),
        ("echo 1,5", "printed '1,5'"),
    ],
)
def test_a_failure_is_named_or_ignored(text, cause):
    with pytest.raises(ChildProcessError, match=cause):
        script(text)([0.5])
    assert math.isnan(script(text, ignore_failures=True)([0.5])[0])


def test_a_time_out_kills_all_that_the_program_started(tmp_path):
    beat = tmp_path / "beat"
    program = script(f"(while :; do echo >> '{beat}'; sleep 0.02; done) & wait", timeout=0.3)
    assert math.isnan(program([0])[0])
    time.sleep(0.1)
    beat.unlink(missing_ok=True)
    time.sleep(0.2)
    assert not beat.exists()


def test_a_file_that_is_not_executable_says_so(tmp_path):
    (tmp_path / "model.py").touch()
    with pytest.raises(PermissionError, match="interpreter"):
        ed.Program(tmp_path / "model.py")
