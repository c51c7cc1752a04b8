from pathlib import Path

import pytest

from evodiv import study

DESIGN = {
    "problems": [{"name": "dtlz2", "sweep": {"n_obj": [2, 3]}}],
    "algorithms": ["nsga-ii"],
    "budget": 200,
    "seeds": 1,
}


def imported(text, encoding="utf-8", **options):
    Path("other.csv").write_text(text, encoding=encoding)
    study.import_csv("other.csv", **options)
    return study.load("results").table


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("problem,algorithm,seed,igd_plus\nuf1,jMetal,1,0.5\nuf1,jMetal,2,0.25\n", "utf-8"),
        (
            "My runs\n\nIGD+;Run;Method;PROBLEM\n0,5;1;jMetal;uf1\n;;;\n0,25;2;JMETAL;uf1\n",
            "utf-16",
        ),
        ("problem algorithm igd+\nuf1 jMetal 0.5\nuf1 jMetal 0.25\n", "utf-8-sig"),
        ("problem,algorithm,igd_plus\nuf1,jMetal,0.5 0.25\n", "utf-8"),
    ],
)
def test_layouts_give_the_same_runs(model, text, encoding):
    table = imported(text, encoding)[["problem", "algorithm", "seed", "igd_plus"]]
    assert table.to_numpy().tolist() == [["uf1", "jMetal", 1, 0.5], ["uf1", "jMetal", 2, 0.25]]


def test_rows_without_values_are_mentioned_and_lookalike_names_are_one(model):
    text = "problem,algorithm,igd\np,M\u00fc GA,1\np,Mu\u0308\u00a0GA,2\np,b,NA\n"
    with pytest.warns(UserWarning, match="1 rows without values, from line 4"):
        assert list(imported(text).algorithm) == ["M\u00fc GA"] * 2


def test_imports_join_the_problems_of_the_study_and_never_its_algorithms(model):
    study.run(DESIGN, workers=1)
    text = "problem,n_obj,algorithm,hv_ratio\nDTLZ2,3,nsga-ii,0.5\nDTLZ2,5,nsga-ii,0.4\n"
    imported(text.replace("0.5", "0.1"))
    table = imported(text)
    assert table[["problem", "algorithm", "hypervolume_ratio"]].to_numpy().tolist()[2:] == [
        ["dtlz2 (n_obj=3)", "nsga-ii (imported)", 0.5],
        ["DTLZ2 (n_obj=5)", "nsga-ii (imported)", 0.4],
    ]
    assert table.budget[2] == 200
    assert len(study.run(DESIGN, workers=1).table) == 4
    study.remove_import("other.csv")
    assert len(study.load("results").table) == 2


def test_the_command_renames_columns_and_takes_directions(model, command):
    Path("a.csv").write_text("case,yield,cpu\nplant,3,9\n")
    options = ("--algorithm", "mine", "--rename", "case=problem", "--higher", "yield")
    status, output, notes = command("study", "import", "a.csv", *options)
    assert (status, output) == (0, "Runs imported into results: 1\n")
    assert "left out the columns ['cpu']" in notes
    assert study.load("results").indicators == {"yield": "higher"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("problem,igd\nuf1,1\n", "no column named 'algorithm'"),
        ("problem,algorithm,gain\nuf1,a,1\n", "no known indicator"),
        ("problem,algorithm,igd\n", "holds no results"),
        ("problem,algorithm,igd\nuf1,a,1\nuf1,a,lost\n", "line 3, column 'igd': 'lost'"),
        ("problem,algorithm,igd\n,a,1\n", "line 2, column 'problem'"),
        ("problem,algorithm,seed,igd\nuf1,a,1,1\nuf1,a,1,2\n", "line 3.*already in line 2"),
        ("problem,algorithm,seed,igd\nuf1,a,1.5,1\n", "not a whole number"),
        ("problem;algorithm;igd\nuf1;a;1 500\n", "one number or several runs"),
    ],
)
def test_a_bad_file_is_refused_and_changes_nothing(model, text, message):
    before = imported("problem,algorithm,igd\nuf2,b,3\n")
    with pytest.raises(ValueError, match=message):
        imported(text)
    assert study.load("results").table.equals(before)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "Algorithm,Problem,IndicatorName,ExecutionId,IndicatorValue\n"
            "a,p,HV,1,0.5\na,p,HV,2,0.75\na,p,EP,2,4\na,p,EP,1,3\n",
            {"better": {"IndicatorValue": "higher"}},
        ),
        (
            ",problem,algorithm,variable,value\n0,p,a,hv,.5\n1,p,a,hv,.75\n2,p,a,ep,3\n3,p,a,ep,4",
            {},
        ),
        ('"problem" "algorithm" "hv" "epsilon"\n"1" "p" "a" 0.5 3\n"2" "p" "a" 0.75 4\n', {}),
        ("problem;what;score\np;HV;0,5 0,75\np;EP;3 4\n", {"algorithm": "a"}),
    ],
)
def test_what_jmetal_pandas_and_r_write(model, text, options):
    table = imported(text, **options)[["algorithm", "seed", "hypervolume", "epsilon_additive"]]
    assert table.to_numpy().tolist() == [["a", 1, 0.5, 3], ["a", 2, 0.75, 4]]


def test_a_column_for_each_algorithm_as_in_platemo(model):
    text = "Problem,N,M,D,NSGAII,MOEAD\nDTLZ2,100,3,12,5.1e-2,4e-2\nDTLZ2,100,3,12,5.2e-2,3e-2\n"
    with pytest.raises(ValueError, match="--indicator"):
        imported(text)
    table = imported(text, indicator="IGD")
    assert list(table.algorithm) == ["NSGAII", "NSGAII", "MOEAD", "MOEAD"]
    assert (list(table.igd), set(table.n_var)) == ([0.051, 0.052, 0.04, 0.03], {12})
    with pytest.raises(ValueError, match=r"line 2, column 'NSGAII'.*value of each run"):
        imported(text.replace("5.1e-2", "5.1e-2 (2.4e-3) -"), indicator="IGD")
