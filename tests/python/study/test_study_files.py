import json
from pathlib import Path

import pytest

from evodiv import study

BASE = {"problems": ["zdt1"], "algorithms": ["nsga-ii"], "budget": 100, "seeds": 2}
FILE = """
problems = ["zdt1", { name = "wfg8", n_obj = 3, budget = 400 }]
algorithms = ["nsga-ii", { name = "vsd-moea", label = "größer", itv = 0.6 }]
budget = 2e2
seeds = 2

[reduced]
budget = 100
seeds = [7]
"""


def cells(folder, **changes):
    catalogue = study.run(BASE | changes, folder, limit=0).catalogue
    return [(cell.problem, cell.algorithm, cell.budget) for cell in catalogue.cells]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_full_and_reduced_settings_from_the_command(model, command, encoding):
    Path("study.toml").write_text(FILE, encoding=encoding, newline="\r\n")
    assert command("study", "run", "study.toml", "--workers", 1, "--reduced")[0] == 0
    table = study.load("results").table
    assert (set(table.budget), set(table.seed), len(table)) == ({100}, {7}, 4)
    assert set(table.algorithm) == {"nsga-ii", "größer"}
    assert (
        "3 of 8 runs finished"
        in command("study", "run", "study.toml", "--workers", 1, "--limit", 3)[1]
    )
    status = json.loads(command("study", "status", "results", "--json")[1])
    assert (status["pending"], status["set_aside"], status["running"]) == (5, 4, False)
    assert set(study.load("results").table.budget) == {200, 400}


def test_failed_runs_give_exit_status_1(model, command):
    Path("s.toml").write_text('problems="model.py:problem"\nalgorithms="auto"\nbudget=50\nseeds=2')
    model.switch("broken", True)
    status, output, _ = command("study", "run", "s.toml", "--workers", 1)
    assert status == 1
    assert "2 failed: model.py:problem, auto: RuntimeError: the licence server" in output


def test_sweeps_multiply_out_and_become_columns(tmp_path):
    design = BASE | {
        "problems": [{"name": ["zdt1", "zdt2"], "sweep": {"n_var": [5, 8]}}],
        "algorithms": [{"name": "vsd-moea", "label": "v{itv}", "sweep": {"itv": [0.1, 0.2]}}],
        "budget": {"per_variable": 20},
        "seeds": 1,
    }
    table = study.run(design, tmp_path, workers=1).table
    assert table[["problem", "algorithm", "budget", "itv"]].to_numpy().tolist()[1:3] == [
        ["zdt1 (n_var=5)", "v0.2", 100, 0.2],
        ["zdt1 (n_var=8)", "v0.1", 160, 0.1],
    ]
    assert len(table) == 8


def test_equal_names_are_labelled_by_what_differs(tmp_path):
    problems = [{"name": "dtlz[12]", "n_obj": 2}, {"name": "dtlz1", "n_obj": 3}]
    labels = [cell[0] for cell in cells(tmp_path, problems=problems)]
    assert labels == ["dtlz1 (n_obj=2)", "dtlz2", "dtlz1 (n_obj=3)"]


def test_settings_can_depend_on_the_problem(tmp_path):
    algorithms = [
        {"name": "vsd-moea", "itv": 0.1, "problems": ["zdt*"]},
        {"name": "vsd-moea", "itv": 0.2, "n_obj": 3},
    ]
    design = BASE | {"problems": ["zdt1", {"name": "dtlz2", "n_obj": 3}], "algorithms": algorithms}
    planned = study.run(design, tmp_path, limit=0).catalogue.cells
    assert [(c.algorithm, c.settings["itv"]) for c in planned] == [
        ("vsd-moea", 0.1),
        ("vsd-moea", 0.2),
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 3}, "did you mean 'seeds'"),
        ({"seeds": 0}, "seeds"),
        ({"seeds": [1, 1]}, "without repeats"),
        ({"seeds": 10**9}, "at most 1,000,000"),
        ({"budget": 10.5}, "budget must be a whole number"),
        ({"budget": "many"}, "budget must be a whole number"),
        ({"budget": None}, "needs a budget"),
        ({"samples": [-0.5]}, "sampled moment"),
        ({"problems": []}, "list of problems is empty"),
        ({"problems": ["zdt1", "zdt1"]}, "2 problems are labelled 'zdt1'"),
        ({"problems": ["zdt99"]}, "problem 'zdt99'"),
        ({"problems": [{"n_var": 3}]}, "needs a name"),
        ({"problems": ["absent.py:problem"]}, "there is no file"),
        ({"problems": ["model.py:bowl"]}, "needs bounds"),
        ({"problems": [{"name": "zdt1", "reference_point": [1, 1, 1]}]}, "reference_point"),
        ({"problems": [{"name": "zdt1", "optimal_hypervolume": 2}]}, "reference_point"),
        ({"algorithms": [{"name": "vsd-moea", "ivt": 1}]}, "algorithm 'vsd-moea'.*ivt"),
        ({"algorithms": [{"name": "vsd-moea", "itv": [0.1, 0.2]}]}, "write sweep ="),
        ({"algorithms": ["de-edm"]}, "cannot solve problems with n_obj = 2"),
        ({"algorithms": ["nsga-ii", {"name": "vsd-moea", "problems": "uf*"}]}, "matches 'uf"),
        ({"indicators": ["hypervolum"]}, "did you mean 'hypervolume'"),
        ({"indicators": [{"name": "igd", "refrence": 1}]}, "refrence"),
        ({"indicators": ["error"]}, "fits no problem"),
        ({"indicators": ["nondominated_ranks"]}, "nondominated_ranks"),
        ({"indicators": [{"name": "igd", "label": "seed"}]}, "'seed'"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(model, change, message):
    with pytest.raises((ValueError, OSError), match=message):
        study.run(BASE | change, "results", workers=1)
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("problems = [uf1]", [], "line 1"),
        ("problems = [\u201cuf1\u201d]", [], "curly quotes"),
        ("", [], "needs problems"),
        (FILE.split("[reduced]")[0], ["--reduced"], "no [reduced] table"),
        (FILE, ["--workers", 0], "workers must be"),
        (FILE, ["--out", "study.toml"], "is a file"),
    ],
)
def test_the_command_gives_one_line_and_status_2(model, command, text, arguments, message):
    Path("study.toml").write_text(text, encoding="utf-8")
    status, output, errors = command("study", "run", "study.toml", *arguments)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
