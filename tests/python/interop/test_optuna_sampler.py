import importlib.util
import math
import pickle

import optuna
import pytest

from evodiv import algorithms
from evodiv.interop import OptunaSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)


def mixed(trial):
    return (
        (trial.suggest_float("x", -5, 5) - 1) ** 2
        + abs(math.log10(trial.suggest_float("rate", 1e-6, 1, log=True)) + 3)
        + abs(trial.suggest_float("share", 0, 1, step=0.1) - 0.3)
        + abs(trial.suggest_int("layers", 2, 20, step=2) - 8)
        + abs(math.log2(trial.suggest_int("width", 1, 1024, log=True)) - 5)
        + {"a": 3, None: 0}[trial.suggest_categorical("kind", ["a", None])]
        + trial.suggest_int("fixed", 0, 0)
    )


def quick(algorithm, budget):
    return OptunaSampler(budget, algorithm=algorithms.get(algorithm, population=10), seed=1)


def study_of(objective, trials, sampler=None, **settings):
    study = optuna.create_study(sampler=sampler or OptunaSampler(trials, seed=1), **settings)
    study.optimize(objective, n_trials=trials, catch=ArithmeticError)
    return study


def test_every_kind_of_parameter_is_optimised(monkeypatch):
    sampler = OptunaSampler(400, seed=1)
    drawn, draw = [], sampler.sample_independent
    monkeypatch.setattr(sampler, "sample_independent", lambda *a: drawn.append(a) or draw(*a))
    study = study_of(mixed, 400, sampler)
    assert len(drawn) == 6
    assert study.best_value < study_of(mixed, 400, optuna.samplers.RandomSampler(1)).best_value


def test_a_pickled_study_goes_on_as_the_original_does():
    study = study_of(mixed, 30, OptunaSampler(50, seed=1))
    copy = pickle.loads(pickle.dumps(study))
    for each in (study, copy):
        each.optimize(mixed, n_trials=40)
    assert [t.params for t in study.trials] == [t.params for t in copy.trials]


def test_a_new_sampler_continues_from_the_trials_of_a_study():
    def bowl(trial):
        return sum(trial.suggest_float(name, -9, 9) ** 2 for name in "abc")

    study = study_of(bowl, 300, quick("de", 300))
    study.sampler = quick("de", 330)
    study.optimize(bowl, n_trials=20)
    assert min(trial.value for trial in study.trials[300:]) < 1


def test_several_directions_failures_pruning_and_conditional_parameters():
    def objective(trial):
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
        if y > 0.9:
            raise optuna.TrialPruned if x > 0.5 else ZeroDivisionError
        return x + y, -y - (trial.suggest_float("z", 0, 0.01) if x > 0.5 else 0)

    study = study_of(objective, 200, quick("nsga-ii", 200), directions=["minimize", "maximize"])
    assert sorted(trial.params["y"] for trial in study.trials[-41:])[20] < 0.2


def test_constraints_and_threads():
    if not hasattr(optuna.Trial, "set_constraint"):
        pytest.skip("this Optuna has no set_constraint")

    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        trial.set_constraint("floor", 0.7 - x)
        return x

    study = study_of(objective, 200, quick("de", 200))
    assert 0.6 < sorted(trial.value for trial in study.trials[-21:])[10] < 0.8
    study.optimize(objective, n_trials=40, n_jobs=3)
    assert len(study.get_trials(states=[optuna.trial.TrialState.COMPLETE])) == 240


def test_an_abandoned_trial_does_not_stall_the_search():
    def bowl(trial):
        return trial.suggest_float("x", -9, 9) ** 2

    study = study_of(bowl, 5, quick("de", 300))
    bowl(study.ask())
    study.enqueue_trial({"x": 9})
    study.optimize(bowl, n_trials=290)
    assert sorted(trial.value for trial in study.trials[-21:])[10] < 1


def test_concurrent_and_conditional_trials_all_come_from_the_search(monkeypatch):
    def objective(trial):
        wide = trial.suggest_categorical("kind", ["a", "b"]) == "a"
        return trial.suggest_float("x", -1, 1) ** 2 + (trial.suggest_int("n", 0, 9) if wide else 3)

    sampler = OptunaSampler(80, seed=1)
    study = optuna.create_study(sampler=sampler)
    for kind in "ab":
        study.enqueue_trial({"kind": kind})
    study.optimize(objective, n_trials=2)
    monkeypatch.setattr(sampler, "sample_independent", lambda *_: pytest.fail("drawn at random"))
    for _ in range(6):
        trials = [study.ask() for _ in range(13)]
        for trial, value in reversed([(trial, objective(trial)) for trial in trials]):
            study.tell(trial, value)
    assert study.best_value < 1.5


def test_a_sampler_starts_afresh_in_a_second_study():
    sampler = quick("de", 150)
    study_of(lambda trial: trial.suggest_float("x", 0, 1), 60, sampler)
    second = study_of(
        lambda trial: trial.suggest_float("x", 0, 1), 150, sampler, direction="maximize"
    )
    assert sorted(trial.value for trial in second.trials[-21:])[10] > 0.8


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.parametrize("name", sorted(set(optuna.pruners.__all__) - {"BasePruner"}))
def test_every_pruner(name, monkeypatch):
    def objective(trial):
        loss = (trial.suggest_float("x", -5, 5) - 1) ** 2
        for step in range(9):
            trial.report(loss + 1 / (step + 1), step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return loss

    settings = {
        "HyperbandPruner": (1, 9),
        "PatientPruner": (optuna.pruners.MedianPruner(), 1),
        "PercentilePruner": (25,),
        "ThresholdPruner": (None, 40),
    }
    sampler = quick("de", 30)
    pruner = getattr(optuna.pruners, name)(*settings.get(name, ()))
    study = study_of(objective, 1, sampler, pruner=pruner)
    monkeypatch.setattr(sampler, "sample_independent", lambda *_: pytest.fail("drawn at random"))
    study.optimize(objective, n_trials=29)
    assert len({trial.params["x"] for trial in study.trials}) > 20


def test_ranges_beyond_ours_are_still_searched_or_drawn():
    def objective(trial):
        trial.suggest_int("stepped", -(10**18), 10**18, step=10**3)
        trial.suggest_int("decades", 1, 2**62, log=True)
        trial.suggest_float("vast", 0, 1e305)
        return -trial.suggest_int("seed", 0, 2**63 - 1) / 2**63

    study = study_of(objective, 150, quick("de", 150))
    assert sorted(trial.value for trial in study.trials[-21:])[10] < -0.8
    assert all(type(trial.params["seed"]) is int for trial in study.trials)


if importlib.util.find_spec("optuna.testing.pytest_samplers"):
    from optuna.testing import pytest_samplers as suite

    class TestOptunasOwnSuite(
        suite.BasicSamplerTestCase,
        suite.RelativeSamplerTestCase,
        suite.MultiObjectiveSamplerTestCase,
    ):
        @pytest.fixture
        def sampler(self):
            return lambda: OptunaSampler(50)
