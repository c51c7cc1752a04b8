"""Fronts and starting points, as pandas, R, jMetal and MATLAB write them."""

import json
from pathlib import Path

import pandas as pd
import pytest

from evodiv._support.tables import points_of, read_table

POINTS = [[0.1, 0.8], [0.4, 0.4], [0.9, 0.1]]
FRAME = pd.DataFrame(POINTS)


def read(text, **options):
    return points_of(read_table(text.encode()), **options)


@pytest.mark.parametrize("variables", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        *(FRAME.to_csv(sep=s, index=i) for s in ",;\t " for i in (True, False)),
        FRAME.to_csv(sep=";", decimal=",", index=False),
        FRAME.to_csv(index_label="index"),
        FRAME.to_csv(index_label=False),
        FRAME.set_axis([7, 2, 40]).to_csv(sep="\t"),
        FRAME.set_axis(["a", "b", "c"]).to_csv(),
        FRAME.reset_index().to_csv(),
        FRAME.reset_index(names="Unnamed: 0").to_csv(index_label="Unnamed: 0.1"),
        FRAME.to_string(),
        "My front\n\n" + FRAME.to_csv(),
        "My front\n\n" + FRAME.to_csv(index=False),
        '"","V1","V2"\n"1",0.1,0.8\n"2",0.4,0.4\n"3",0.9,0.1\n',
        '"";"X1";"X2"\n"1";0,1;0,8\n"2";0,4;0,4\n"3";0,9;0,1\n',
        '"cost" "weight"\n"4" 0.1 0.8\n"9" 0.4 0.4\n"2" 0.9 0.1\n',
        "cost\tweight\n4\t0.1\t0.8\n9\t0.4\t0.4\n2\t0.9\t0.1\n",
        "cost weight\n1 0.1 0.8\n2 0.4 0.4\n3 0.9 0.1\n",
        '"X","V1","V2"\n1,0.1,0.8\n2,0.4,0.4\n3,0.9,0.1\n',
        "0.1\t0.8\t\n0.4\t0.4\t\n0.9\t0.1\t\n",
        "   1.0000000e-01   8.0000000e-01\n   4.0000000e-01   4.0000000e-01\n   .9   1.0E-1\n",
    ],
)
def test_each_tool_gives_the_same_points(text, variables):
    assert read(text, variables=variables).values.tolist() == POINTS


def test_matlab_names_objectives_and_variables():
    text = "decs_1,objs_1,objs_2,cons_1\n5,0.1,0.8,0\n"
    assert read(text).values.tolist() == [[0.1, 0.8]]
    assert read(text, variables=True).values.tolist() == [[5]]


@pytest.mark.parametrize(
    ("text", "first", "note"),
    [
        ("0,1\n0.25,0.5\n1,0\n", [0, 1], None),
        ("0.0,1\n0.25,0.5\n", [0, 1], None),
        ("best,0,1\nlast,0.25,0.5\n", [0, 1], "left out"),
        ("Pareto front\n3 0.5 0.1\n7 0.2 0.3\n", [3, 0.5, 0.1], None),
        ("0,1\n0.25,0.5\n", [0.25, 0.5], "taken for the header"),
        ("0,1\n3,4\n", [0, 1], "taken for a point"),
        (FRAME.to_csv(header=False), [0, 0.1, 0.8], "counts the rows"),
    ],
)
def test_a_guess_is_told(text, first, note):
    points = read(text)
    assert points.values[0].tolist() == first
    assert [note in told for told in points.notes] == [True] * (note is not None)


@pytest.mark.parametrize("ending", ["gz", "xz", "bz2", "zip"])
def test_compressed_files(tmp_path, ending):
    file = tmp_path / f"front.csv.{ending}"
    FRAME.to_csv(file)
    assert points_of(read_table(file)).values.tolist() == POINTS
    with pytest.raises(ValueError, match=r"front\.csv\.\w+ is"):
        read_table(file.read_bytes()[:-12], name=file.name)
    pd.DataFrame([[0.5] * 2] * 5000).to_csv(file, index=False)
    with pytest.raises(ValueError, match="larger than the limit"):
        read_table(file, max_bytes=2000)


def test_starting_points_skip_the_header_of_pandas(model, command):
    FRAME.to_csv("x0.csv", index=False)
    Path("f.py").write_text("def f(x):\n    return x[0] ** 2 + (x[1] - 1) ** 2\n")
    arguments = ("--bounds=0:1", "--n-var", 2, "--x0", "x0.csv", "--budget", 1, "--json")
    _, printed, told = command("run", "f.py:f", *arguments)
    assert json.loads(printed)["x"] == POINTS[0]
    assert "header of pandas" in told
