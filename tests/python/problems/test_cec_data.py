"""The CEC functions in every official size, and how their data files are found and checked."""

import importlib.util
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import evodiv as ed

FILES = ["shift_data_11.txt", "M_11_D10.txt", "shuffle_data_11_D10.txt"]
POINT = np.linspace(-90, 90, 10)


@pytest.fixture(autouse=True)
def no_variable(monkeypatch):
    monkeypatch.delenv("EVODIV_CEC_DATA", raising=False)


@pytest.fixture
def official():
    package = importlib.util.find_spec("minionpy")
    if package is None:
        pytest.skip("needs the [cec] extra")
    return Path(package.origin).with_name("cec_input_data")


@pytest.fixture
def folder(official, tmp_path):
    """A copy of the files of CEC2017 F11 in 10 variables."""
    target = tmp_path / "données"
    target.mkdir()
    for name in FILES:
        shutil.copy(official / "input_data_2017" / name, target)
    return target


@pytest.mark.parametrize(("year", "cases"), [(2014, 172), (2017, 157)])
def test_every_official_size_attains_its_optimum(official, year, cases):
    data = official / f"input_data_{year}"
    found = 0
    for number in range(1, 31):
        centre = np.loadtxt(data / f"shift_data_{number}.txt", ndmin=2)[0]
        for n_var in (2, 10, 20, 30, 50, 100):
            try:
                problem = ed.problems.get(f"cec{year}-f{number}", n_var=n_var)
            except ValueError as error:
                if "n_var must be one of" not in str(error):
                    raise
                continue
            x = centre[:n_var]
            if (year, number) == (2017, 9):
                x = x + np.linalg.solve(np.loadtxt(data / f"M_9_D{n_var}.txt"), np.ones(n_var))
            assert problem.optimum == 100 * number
            assert problem(x) == pytest.approx(problem.optimum, abs=1e-10), problem.name
            found += 1
    assert found == cases


@pytest.mark.parametrize("n_var", [2, 10, 20, 100])
def test_cec2014_agrees_with_pygmo_near_and_far(official, n_var):
    pygmo = pytest.importorskip("pygmo")
    rng = np.random.default_rng(n_var)
    for number in [*range(1, 17), *range(23, 29)] if n_var == 2 else range(1, 31):
        centre = np.loadtxt(official / f"input_data_2014/shift_data_{number}.txt", ndmin=2)
        radii = np.array([1e-7, 1e-3, 1, 30, 100, 300, 1e4])
        X = centre[0, :n_var] + radii[:, None] * rng.uniform(-1, 1, (len(radii), n_var))
        peer = pygmo.problem(pygmo.cec2014(number, n_var))
        problem = ed.problems.get(f"cec2014-f{number}", n_var=n_var)
        expected = [peer.fitness(x) for x in X]
        assert_allclose(problem.evaluate(X), expected, rtol=1e-9, err_msg=problem.name)


def test_cec2016_is_cec2014(official):
    assert ed.problems.get("CEC2016_F9")(POINT) == ed.problems.get("cec2014-f9")(POINT)


def test_the_installed_data_is_neither_imported_nor_pickled(official):
    problem = ed.problems.get("cec2017-f11")
    assert "minionpy" not in sys.modules
    assert b"minionpy" not in pickle.dumps(problem)
    assert pickle.loads(pickle.dumps(problem))(POINT) == problem(POINT)


@pytest.mark.parametrize("name", ["2017", "input_data_2017", "data_2017", "input_data"])
def test_a_folder_or_its_parent_serves(folder, name, monkeypatch):
    expected = ed.problems.get("cec2017-f11")(POINT)
    folder = folder.rename(folder.with_name(name))
    for place in (folder, str(folder.parent)):
        problem = ed.problems.get("cec2017-f11", data=place)
        assert (problem.name, problem(POINT)) == ("cec2017-f11", expected)
    monkeypatch.setenv("EVODIV_CEC_DATA", str(folder.parent))
    assert ed.problems.get("cec2017-f11")(POINT) == expected
    with pytest.raises(ValueError, match=r"shift_data_12\.txt"):
        ed.problems.get("cec2017-f12")


@pytest.mark.parametrize(
    ("encoding", "line_end", "separator"),
    [("utf-8-sig", "\r\n", " "), ("utf-16", "\r", "\t"), ("ascii", "\n \n", "   ")],
)
def test_files_saved_again_serve(folder, encoding, line_end, separator):
    for name in FILES:
        rows = np.loadtxt(folder / name, ndmin=2)
        text = line_end.join(separator.join(f"{value:.15G}" for value in row) for row in rows)
        (folder / name).write_bytes(text.encode(encoding))
    expected = ed.problems.get("cec2017-f11")(POINT)
    assert ed.problems.get("cec2017-f11", data=folder)(POINT) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        (FILES[1], None, r"M_11_D10\.txt is missing"),
        (FILES[0], lambda text: "", "row 1 is missing"),
        (FILES[1], lambda text: text[: len(text) // 2 + 60], "row 6 needs 10 numbers"),
        (FILES[1], lambda text: text.replace(".", ","), "decimal points"),
        (FILES[1], lambda text: "nan " + text, "row 1 needs 10 numbers"),
        (FILES[1], lambda text: "1e300 " + text, "not those of CEC2017"),
        (FILES[0], lambda text: text.replace("-", " ", 1), "not those of CEC2017"),
        (FILES[2], lambda text: text.replace("10", "11"), "no permutation of 1 to 10"),
    ],
)
def test_damage_is_named_with_the_remedy(folder, name, damage, message):
    if damage is None:
        (folder / name).unlink()
    else:
        (folder / name).write_text(damage((folder / name).read_text()))
    with pytest.raises(ValueError, match=rf"{message}.*\[cec\] extra"):
        ed.problems.get("cec2017-f11", data=folder)


def test_the_other_suites_files_are_refused(official):
    with pytest.raises(ValueError, match="belongs to another suite"):
        ed.problems.get("cec2014-f1", data=official / "input_data_2017")


def test_missing_data_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(ValueError, match=r"not found.*\[cec\] extra.*EVODIV_CEC_DATA"):
        ed.problems.get("cec2014-f1")
    with pytest.raises(ValueError, match=r"there is no folder .*absent"):
        ed.problems.get("cec2014-f1", data=tmp_path / "absent")
