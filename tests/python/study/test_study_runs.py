import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import moocore
import numpy as np
import pytest

import evodiv as ed
from evodiv import study

SMALL = {"name": "de-edm", "population": 10}
BOWL = {"problems": ["model.py:problem"], "algorithms": [SMALL], "budget": 100, "seeds": 2}
FRONTS = {"problems": ["zdt1"], "algorithms": ["nsga-ii"], "budget": 3000, "seeds": 2}


def run(design, out="results", **changes):
    return study.run(design | changes, out, workers=1)


def test_rows_are_the_runs_of_minimize(tmp_path):
    results = run(FRONTS, tmp_path, algorithms=["nsga-ii", {"name": "vsd-moea", "itv": 0.6}])
    problem = ed.problems.get("zdt1")
    alone = ed.minimize(problem, algorithm=ed.algorithms.VSDMOEA(itv=0.6), budget=3000, seed=2)
    stored = results.run("zdt1", "vsd-moea", 2)
    assert np.array_equal(stored.X, alone.X)
    assert (stored.nfev, stored.version, stored.samples) == (3000, ed.__version__, [])
    row = results.table.iloc[-1]
    assert (row.problem, row.algorithm, row.seed, row.budget) == ("zdt1", "vsd-moea", 2, 3000)
    assert row.hypervolume_ratio == ed.indicators.hypervolume_ratio(alone.F, problem)
    assert row.igd_plus == pytest.approx(moocore.igd_plus(alone.F, problem.pareto_front()))


def test_only_what_is_new_is_run(model):
    first = run(BOWL).table
    assert model.evaluations() == 200
    assert run(BOWL).table.equals(first)
    run(BOWL, algorithms=[SMALL | {"label": "renamed"}], indicators=["best"])
    assert model.evaluations() == 200
    wider = run(BOWL, seeds=3, algorithms=[SMALL, SMALL | {"population": 20}]).table
    assert model.evaluations() == 600
    assert list(wider.error[:2]) == list(first.error)


@pytest.mark.parametrize("change", [{"budget": 120}, {"algorithms": [SMALL | {"itv": 0.01}]}])
def test_changed_settings_are_never_mixed_and_old_runs_stay(model, change):
    old = run(BOWL).table
    changed = run(BOWL, **change)
    assert changed.table.equals(run(BOWL, "fresh", **change).table)
    assert (changed.status.finished, changed.status.set_aside) == (2, 2)
    spent = model.evaluations()
    assert run(BOWL).table.equals(old)
    assert model.evaluations() == spent


def test_an_edited_model_is_a_new_problem_unless_it_has_a_version(model):
    pinned = BOWL | {"problems": [{"name": "model.py:problem", "version": 1}]}
    before = run(BOWL).table
    run(pinned, "pinned")
    model.file.write_text(model.file.read_text().replace("return (X**2)", "return 2 * (X**2)"))
    assert list(run(BOWL).table.error) == pytest.approx(list(2 * before.error))
    assert run(pinned, "pinned").table.equals(before)


def test_problem_objects_are_told_apart_by_their_values(tmp_path):
    def shifted(by):
        return ed.Problem(lambda x: (x**2).sum() + by, [(-1, 1)], name="bowl")

    assert run(BOWL, tmp_path, problems=[shifted(0)]).table.best.max() < 1
    assert run(BOWL, tmp_path, problems=[shifted(5)]).table.best.min() >= 5
    assert study.run(BOWL | {"problems": [shifted(0)]}, tmp_path, limit=0).status.pending == 0


def test_runs_survive_a_release_that_adds_an_option_but_not_a_new_default(model):
    run(BOWL)

    def rewrite(change):
        with closing(sqlite3.connect("results/study.sqlite")) as store, store:
            (settings,) = store.execute("SELECT settings FROM algorithms").fetchone()
            store.execute(
                "UPDATE algorithms SET settings = ?", [json.dumps(change(json.loads(settings)))]
            )
            store.execute("UPDATE runs SET version = '0.0.1'")

    rewrite(lambda settings: {key: settings[key] for key in settings if key != "itv"})
    assert list(run(BOWL, seeds=3).runs.version) == ["0.0.1", "0.0.1", ed.__version__]
    assert model.evaluations() == 300


def test_a_failed_run_is_recorded_and_tried_again(model):
    design = BOWL | {"problems": ["model.py:problem", "zdt1"], "algorithms": ["auto"]}
    model.switch("broken", True)
    results = run(design)
    assert list(results.table.problem) == ["zdt1", "zdt1"]
    assert set(results.failures.message) == {"RuntimeError: the licence server is down"}
    assert "model.py" in results.failures.traceback[0]
    model.switch("broken", False)
    assert (run(design).status.finished, len(run(design).failures)) == (4, 0)


def test_runs_go_seed_by_seed(tmp_path):
    design = FRONTS | {"problems": ["zdt1", "zdt2"], "budget": [200, 300]}
    results = study.run(design, tmp_path, workers=1, limit=4)
    assert list(results.table.seed) == [1] * 4
    assert results.status.pending == 4


def test_samples_follow_the_run_and_do_not_change_it(tmp_path):
    design = FRONTS | {"algorithms": ["vsd-moea"], "seeds": 1}
    plain = run(design, tmp_path).table
    results = run(design, tmp_path, samples=[0, 0.25, 1500, 1, 9000])
    samples = results.samples
    assert results.table.equals(plain)
    assert list(samples.nfev) == [100, 800, 1500, 3000]
    assert samples.igd_plus.iloc[-1] == plain.igd_plus[0] < samples.igd_plus[0]
    assert samples.threshold[1] == pytest.approx(0.4 * (1 - 800 / 1500))
    fewer = study.run(design | {"samples": [0.25], "indicators": ["gd"]}, tmp_path, limit=0)
    F = fewer.run("zdt1", "vsd-moea", 1).samples[1].F
    assert list(fewer.samples.gd) == [
        ed.indicators.gd(F, reference=ed.problems.get("zdt1").pareto_front())
    ]


def test_no_callback_is_installed_without_samples(tmp_path, monkeypatch):
    callbacks, minimize = [], ed.minimize

    def spy(*arguments, callback, **options):
        callbacks.append(callback)
        return minimize(*arguments, callback=callback, **options)

    monkeypatch.setattr(ed, "minimize", spy)
    run(FRONTS, tmp_path, budget=100)
    assert callbacks == [None, None]


def test_a_reference_point_and_denominator_of_the_problem(tmp_path):
    problem = {"name": "zdt1", "reference_point": [2, 9], "optimal_hypervolume": 20}
    wide = {"name": "hypervolume", "label": "wide", "reference": [5, 10]}
    results = run(FRONTS, tmp_path, problems=[problem], indicators=["hypervolume_ratio", wide])
    F = results.fronts("zdt1", "nsga-ii")[1]
    assert results.table.hypervolume_ratio[0] == pytest.approx(moocore.hypervolume(F, [2, 9]) / 20)
    assert results.table.wide[0] == pytest.approx(moocore.hypervolume(F, [5, 10]))
    assert results.indicators == {"hypervolume_ratio": "higher", "wide": "higher"}


def test_without_a_true_front_the_best_of_all_runs_stand_in(model):
    two = {"name": "model.py:two", "bounds": [-2, 2], "n_var": 3, "n_obj": 2, "vectorized": True}
    results = run(FRONTS, problems=[two], budget=500)
    fronts = results.fronts("model.py:two", "nsga-ii")
    pooled = moocore.filter_dominated(np.vstack(list(fronts.values())))
    assert list(results.table.igd_plus) == pytest.approx(
        [moocore.igd_plus(F, pooled) for F in fronts.values()]
    )
    assert results.table.hypervolume_ratio.between(0.5, 1).all()


def test_maximised_and_infeasible_problems(tmp_path):
    peak = ed.Problem(lambda x: 3 - x[0] ** 2, [(-1, 1)], maximize=True, optimum=3, name="peak")
    walled = ed.Problem(lambda x: x[0], [(0, 1)], constraints=lambda x: 1, optimum=0, name="walled")
    table = run(BOWL, tmp_path, problems=[peak, walled], seeds=1).table
    assert table.error[0] == pytest.approx(3 - table.best_maximized[0], abs=1e-8)
    assert table.error[1] == np.inf


def test_an_indicator_of_ones_own(model):
    model.file.write_text("def size(F, per=1):\n    return len(F) / per\n")
    own = {"name": "model.py:size", "label": "size", "per": 2, "better": "higher"}
    results = run(FRONTS, indicators=[own], seeds=1)
    assert results.table["size"][0] == len(results.run("zdt1", "nsga-ii", 1).F) / 2


def test_a_store_of_format_1_is_read(tmp_path):
    shutil.copy(Path(__file__).with_name("store-1.sqlite"), tmp_path / "study.sqlite")
    results = study.load(tmp_path)
    assert list(results.table.algorithm) == ["nsga-ii", "nsga-ii", "other"]
    F = results.run("kursawe", "nsga-ii", 2).F
    assert results.table.hypervolume[1] == pytest.approx(moocore.hypervolume(F, [0, 20]))
    assert list(results.samples.nfev) == [8, 24, 40] * 2


def test_stores_that_cannot_be_used_are_left_alone(model):
    run(BOWL)
    file = Path("results/study.sqlite")
    with closing(sqlite3.connect(file)) as store:
        store.execute("PRAGMA user_version = 3")
    with pytest.raises(ValueError, match="needs a newer evodiv"):
        run(BOWL)
    file.write_text("notes, and no database at all")
    with pytest.raises(OSError, match="cannot use the store"):
        run(BOWL)
    assert file.read_text() == "notes, and no database at all"
    with pytest.raises(FileNotFoundError, match="holds no study"):
        study.load("elsewhere")
