import io
import json
import sys
from pathlib import Path

import moocore
import pytest

import evodiv as ed

POINTS = [[1, 3], [2, 2.5], [3, 1]]  # up to (4, 4) they dominate 1 + 1.5 + 3


@pytest.fixture
def indicator(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    Path("front.txt").write_text("1 3\n2 2.5\n3 1\n")
    return lambda *arguments: command("indicator", *arguments)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("1,3\n2,2.5\n3,1", "utf-8-sig"),
        ("# run 1\r\n1.0e0\t3\r\n\r\n2\t2.5\r\n3\t1\r\n", "utf-16"),
        ("Lauf 1\nKosten;Größe\n1;3\n2;2,5\n3;1\n", "cp1252"),
        ("x1,x2,F2,F1\n9,9,3,1\n9,9,2.5,2\n9,9,1,3\n", "utf-8"),
        (",0,1\n0,1,3\n1,2,2.5\n2,3,1\n", "utf-8"),
        ("id,design,cost,mass\n1,arch,1,3\n2,beam,2,2.5\n3,truss,3,1\n", "utf-8"),
    ],
)
def test_files_as_people_save_them(indicator, text, encoding):
    Path("saved").write_bytes(text.encode(encoding))
    assert indicator("hypervolume", "saved", "--reference", "4,4")[:2] == (0, "5.5\n")


@pytest.mark.parametrize("reference", ["4", "4 4", "[4, 4]", "4,0;4,0", "point.txt"])
def test_ways_to_write_the_reference_point(indicator, reference):
    Path("point.txt").write_text("4 4\n")
    assert indicator("HV", "front.txt", "--reference", reference)[1] == "5.5\n"


@pytest.mark.parametrize(
    ("name", "oracle"),
    [("igd+", moocore.igd_plus), ("igd", moocore.igd), ("epsilon", moocore.epsilon_additive)],
)
def test_distances_to_a_reference_file(indicator, name, oracle):
    Path("true.csv").write_text("a,b\n0,2\n2.5,0\n")
    output = indicator(name, "front.txt", "--reference", "true.csv", "--maximize", "2")[1]
    assert float(output) == pytest.approx(
        oracle(POINTS, [[0, 2], [2.5, 0]], maximise=[False, True])
    )


def test_a_problem_supplies_the_front_in_as_many_objectives_as_the_file_has(indicator):
    expected = ed.indicators.hypervolume_ratio(POINTS, ed.problems.get("wfg4", n_obj=2))
    output = indicator("hypervolume-ratio", "front.txt", "--problem", "wfg4")[1]
    assert float(output) == pytest.approx(expected)
    assert indicator("igd", "front.txt", "--problem", "dtlz2")[0] == 0


def test_several_files_sets_and_standard_input(indicator, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"3 3\n\n2 2\n")))
    output = indicator("hv", "front.txt", "-", "-r", "4,4", "--sets", "--json")[1]
    rows = [tuple(row.values()) for row in json.loads(output)["results"]]
    assert rows == [("front.txt", 1, 5.5), ("-", 1, 1), ("-", 2, 4)]


def test_options_columns_and_values_for_each_point(indicator):
    assert indicator("hypervolume-contributions", "front.txt", "-r", 4)[1] == "1\n0.5\n1.5\n"
    assert indicator("hv", "front.txt", "-r", "4,5", "--columns", "2,1")[1] == "8.5\n"
    options = ("--option", "ideal=0,0", "--option", "weights=[[0.5,0.5]]")
    assert indicator("r2", "front.txt", *options)[1] == "5\n"


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("1 2\n", ["volume", "-r", 4], "did you mean 'hypervolume'"),
        ("1 2\n", ["hv"], "needs --reference 1.1,1.1"),
        ("1 2\n", ["hv", "-r", "4,4,4"], "2 objectives"),
        ("1 2\n", ["igd", "-r", "absent.csv"], "neither a file nor a point"),
        ("1 2\n", ["hv", "-r", 4, "--maximize", 3], "from 1 to 2"),
        ("1 2\n", ["hv", "-r", 4, "--option", "sample=3"], "did you mean 'samples'"),
        ("1 2 3\n", ["igd", "--problem", "zdt1"], "but zdt1 has 2"),
        ("1 2\nnan 1\n", ["hv", "-r", 4], "line 2, column 1: the value is NaN"),
        ("a,b\n1 kg,2\n", ["hv", "-r", 4], "'1 kg' is not a number"),
        ("n,a,b\np,1,2\nTotal,1,2\n", ["hv", "-r", 4], "line 3: the row 'Total'"),
        ("f1,f2\n", ["hv", "-r", 4], "holds no points"),
    ],
)
def test_mistakes_give_one_line_and_status_2(indicator, text, arguments, message):
    Path("bad").write_text(text)
    status, output, errors = indicator(arguments[0], "bad", *arguments[1:])
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
