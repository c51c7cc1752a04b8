"""Other libraries' solvers in a study, lists of problems, noise, and win shares."""

import importlib.util
import itertools
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import evodiv as ed

FILE = """
import numpy as np
import evodiv as ed

STEP = 7

def bowls():
    return [ed.Problem(lambda x: x @ x, [(-1, 2)] * n, name=f"bowl-{n}") for n in (2, 3)]

def _draw(problem, rng, count):
    return rng.uniform(*problem.bounds.T, (count, problem.n_var))

def batches(problem, budget, seed):
    rng = np.random.default_rng(seed)
    while True:
        problem.evaluate(_draw(problem, rng, STEP))

def once(problem, budget, seed):
    problem(_draw(problem, np.random.default_rng(seed), 1)[0])
"""


def run(folder, problems, algorithms, budget=60, seeds=1, **more):
    study = {"problems": problems, "algorithms": algorithms, "budget": budget, "seeds": seeds}
    results = ed.study.run(study | more, folder, workers=1)
    assert results.status.errors == {}
    return results


def test_objective_and_constraints_at_a_point_count_once(tmp_path):
    points = []

    def simulation(x):
        points.append(x.copy())
        return x @ x, 1 - x[0], x[1] - x[2] - 1

    asked = set()

    def slsqp(problem, budget, seed):
        def noting(function):
            return lambda x: (asked.add(x.tobytes()), function(x))[1]

        start = np.random.default_rng(seed).uniform(*problem.bounds.T)
        limits = [
            {"type": "ineq", "fun": noting(lambda x: -problem.inequalities(x))},
            {"type": "eq", "fun": noting(problem.equalities)},
        ]
        optimize.minimize(noting(problem), start, bounds=problem.bounds, constraints=limits)

    problem = ed.Problem(simulation, [(-3, 3)] * 3, n_ineq=1, n_eq=1, name="p")
    results = run(tmp_path, [{"name": problem, "version": 1}], [slsqp], budget=150)
    found = results.run("p", "slsqp", 1)
    assert found.nfev == len(points) == 150
    assert len(asked) > 120
    assert found.feasible
    assert found.F[0, 0] == pytest.approx(1.5, abs=1e-3)


def test_a_solver_is_cut_off_or_restarted_and_only_its_own_change_repeats_it(tmp_path, command):
    file = tmp_path / "mine.py"
    file.write_text(FILE)
    (tmp_path / "s.toml").write_text(
        'problems = ["mine.py:bowls"]\nalgorithms = ["de", "mine.py:batches", "mine.py:once"]\n'
        "budget = { per_variable = 20 }\nseeds = 2\nsamples = 2"
    )
    out = tmp_path / "out"
    results = ed.study.run(tmp_path / "s.toml", out, workers=1)
    assert list(results.runs.nfev) == [40] * 6 + [60] * 6
    draws = np.random.default_rng(2).uniform(-1, 2, (40, 2))
    assert results.run("bowl-2", "batches", 2).F[0, 0] == pytest.approx((draws**2).sum(1).min())
    assert [sample.nfev for sample in results.run("bowl-2", "once", 1).samples] == [1, 20, 40]

    def pending(**options):
        status = ed.study.run(tmp_path / "s.toml", out, workers=1, **options).status
        return [counts["pending"] for counts in status.algorithms.values()]

    file.write_text(FILE.replace("STEP = 7", "STEP = 8"))
    assert pending(limit=0) == [0, 4, 0]
    assert pending(only=["batches", "bowl-3"]) == [0, 2, 0]
    assert pending(redo="de", limit=1) == [3, 2, 0]
    with pytest.raises(ValueError, match="did you mean 'once'"):
        pending(only="onse")
    pending()
    status, printed, _ = command("study", "shares", out, "--json")
    row = json.loads(printed)["Win shares of de"]["20 per variable"]
    assert (status, set(row), row["problems"]) == (0, {"problems", "batches", "once"}, 2)


def test_under_noise_the_true_value_of_the_answer_counts(tmp_path):
    def answering(problem, budget, seed):
        assert problem([1, 1]) != problem([1, 1])
        return [0.5, 0]

    def cut_off(problem, budget, seed):
        problem.answer = [0, 2]
        problem.evaluate(np.zeros((budget + 1, 2)))

    noisy = ed.study.Noisy(ed.Problem(lambda x: x @ x, [(-5, 5)] * 2), 10.0, name="n")
    results = run(tmp_path, [noisy], [answering, cut_off, "de"])
    own = results.run("n", "de", 1).X[0]
    assert list(results.table.best) == [0.25, 4, own @ own]


def test_a_front_is_what_was_seen_and_maximised_values_come_negated(tmp_path):
    def grid(problem, budget, seed):
        assert not hasattr(problem, "pareto_front")
        assert problem.evaluate([[0.0], [1.0], [1.0], [2.0], [9.0]])[1].tolist() == [1, -3]

    problem = ed.Problem(
        lambda x: (x[0], x[0] * (4 - x[0])), [(0, 3)], n_obj=2, maximize=[False, True], name="f"
    )
    results = run(tmp_path, [problem], [grid], budget=5)
    assert results.run("f", "grid", 1).F.tolist() == [[0, 0], [1, 3], [2, 4]]


def test_options_of_a_run_make_another_entry(tmp_path):
    entries = ["nsga-ii", {"name": "nsga-ii", "run": {"archive": 3}}]
    results = run(tmp_path, ["zdt1"], entries, budget=300)
    assert len(results.run("zdt1", "nsga-ii (archive=3)", 1).F) == 3
    assert len(results.run("zdt1", "nsga-ii", 1).F) > 3


values = st.lists(st.sampled_from([-np.inf, -1.0, 0.0, 2.0, np.inf]), min_size=1, max_size=6)


@given(values, values)
def test_a_win_share_counts_pairs(own, other):
    names = ["a"] * len(own) + ["b"] * len(other)
    table = pd.DataFrame({"problem": "p", "algorithm": names, "best": own + other})
    pairs = [(a < b) + (a == b) / 2 for a, b in itertools.product(own, other)]
    assert ed.study.win_shares(table, "best").win_share.item() == pytest.approx(np.mean(pairs))


def test_infeasible_runs_lose_and_are_counted(tmp_path):
    def at(problem, budget, seed, x):
        problem([x if seed == 1 else 1])
        problem.evaluate([[0]] * budget)

    problem = ed.Problem(lambda x: x[0], [(0, 2)], constraints=lambda x: 1 - x[0], name="c")
    results = run(tmp_path, [problem], [{"name": at, "sweep": {"x": [0, 2]}}], seeds=2)
    assert results.feasibility_rates().to_numpy().tolist() == [[1, 0.5, 1]]
    assert results.win_shares().to_numpy().tolist() == [[1, 0.375]]


def test_typed_problems_with_outcomes_run_beside_a_solver_and_are_reported(tmp_path):
    def design(x):
        cost = x["size"] + (x["metal"] == "iron") + x["order"][0]
        return ed.Outcome(cost, constraints=[2 - x["size"]])

    def sampling(problem, budget, seed):
        for point in problem.space.sample(budget, seed):
            assert problem.inequalities(point).tolist() == [2 - point["size"]]
            problem(point)

    space = {
        "size": ed.Integer(1, 3),
        "metal": ed.Choice(["iron", "tin"]),
        "order": ed.Permutation(2),
    }
    problem = ed.Problem(design, space, name="part")
    problems = [problem, ed.study.Noisy(problem, 0.01)]
    results = run(tmp_path, problems, ["auto", sampling], budget=200, samples=2)
    assert list(results.table.best) == [2] * 4
    (answer,) = problem.space.to_values(results.run("part", "sampling", 1).X)
    assert (answer["size"], answer["metal"]) == (2, "tin")
    assert "part with noise" in ed.study.report(results, figures=0).read_text(encoding="utf-8")
    with pytest.raises(ValueError, match="typed variables do not have"):
        run(tmp_path, [problem], ["auto"], indicators=["mean_distance_to_all"])


def test_noise_leaves_constraints_as_they_are(tmp_path):
    line = ed.Problem(lambda x: x[0], [(0, 2)], constraints=lambda x: 1 - x[0])
    results = run(tmp_path, [ed.study.Noisy(line, 0.01)], ["de", "auto"], budget=1000)
    assert results.table.best.between(1, 1.2).all()


def test_mistakes_keep_their_type_beside_a_library_that_translates_every_exception():
    if importlib.util.find_spec("minionpy") is None:
        pytest.skip("minionpy is not installed")
    # Importing it would change the errors of other compiled libraries in this process.
    program = "import minionpy, evodiv; evodiv.problems.get('zdt99')"
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert ended.stderr.splitlines()[-1].startswith("ValueError")
