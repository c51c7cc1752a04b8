"""Runs of `auto` that between them pass through every stage of its second revision.

Release 0.1 ran this file to write their checkpoints, so never change a problem or an option.
"""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import evodiv as ed

FOLDER = Path(__file__).with_name("fixtures") / "version-2" / "auto-stages"


def bowl(X):
    return ((X - 0.7) ** 2).sum(axis=1)


def kinks(X):
    return abs(X - 0.7).max(axis=1)


def ripples(X):
    return (X**2 + 10 - 10 * np.cos(2 * np.pi * X)).sum(axis=1)


def tiny(X):
    return (np.log(X / 2e-5 + 1e-9) ** 2).sum(axis=1)


def in_a_ring(X):
    return np.c_[ripples(X), 2 - bowl(X), X[:, 0] * X[:, 1] - 1]


def two_bowls(X):
    return np.c_[bowl(abs(X)), bowl(abs(X) - 1)]


def four_bowls(X):
    return np.c_[two_bowls(X), two_bowls(X * [1, 0.5] + [1, 0])]


def two_bowls_cut(X):
    return np.c_[two_bowls(X), 1.2 - X[:, 0]]


def displacement(orders):
    return abs(np.asarray(orders) - np.arange(8)).cumsum(axis=1).sum(axis=1)


def design(x):
    return np.log(x["rate"] / 0.01) ** 2 + "abc".index(x["kind"]) + x["items"].sum() / 10


def design_and_rate(x):
    return design(x), x["rate"] ** -0.5


def box(fun, n_var=2, bounds=(-5, 4), **facts):
    return ed.Problem(fun, [bounds] * n_var, vectorized=True, name=fun.__name__, **facts)


def without(part):
    return {"algorithm": ed.algorithms.Auto(without=part)}


@dataclass(frozen=True)
class Run:
    """`workers` above 0 keeps so many trials open; `noise` is added to the objectives."""

    problem: ed.Problem
    budget: int
    options: dict = field(default_factory=dict)
    noise: float = 0.0
    workers: int = 0

    def optimizer(self):
        return ed.Optimizer(self.problem, budget=self.budget, seed=1, **self.options)

    def handed_out(self, optimizer):
        """The points of the open batch or trials, as rows, once all that can start have started."""
        while len(optimizer.open_trials) < self.workers and optimizer.suggest():
            pass
        points = [trial.x for trial in optimizer.open_trials] if self.workers else optimizer.ask()
        return (
            np.array(points) if self.problem.space is None else self.problem.space.to_rows(points)
        )

    def step(self, optimizer):
        """Evaluate a batch, or the oldest open trial, and return the number of evaluations."""
        if self.workers:
            self.handed_out(optimizer)
            trial = optimizer.open_trials[0]
        F, G, H, _ = self.problem.examine([trial.x] if self.workers else optimizer.ask())
        if self.noise:
            F = np.random.default_rng(optimizer.nfev).normal(F, self.noise)
        if self.workers:
            optimizer.report(trial.id, F[0], G[0], equalities=H[0])
        else:
            optimizer.tell(F, constraints=G, equalities=H)
        return len(F)


DESIGNS = {
    "rate": ed.Real(1e-4, 1, log=True),
    "kind": ed.Choice(["a", "b", "c"]),
    "items": ed.Subset(9, 3),
}
KNAPSACK = ed.LinearConstraint([[3, 5, 7, 4]], 90, 90)
NOISY = {"noisy": True}
RUNS = {
    "small": Run(box(ripples), 40),
    "box": Run(box(ripples), 1500),
    "long": Run(box(ripples), 12_000),
    "kinks": Run(box(kinks), 1000),
    "wide": Run(box(tiny, bounds=(1e-8, 10)), 700),
    "tiny": Run(box(tiny, bounds=(0, 10)), 1000),
    "many": Run(box(ripples, 101), 500, without("local_search")),
    "unscreened": Run(box(ripples), 500, without("screening")),
    "optima": Run(box(ripples), 1000, {"optima": 3}),
    "noise": Run(box(bowl), 600, NOISY, noise=0.1),
    "noise-small": Run(box(bowl), 40, NOISY, noise=0.1),
    "noise-untold": Run(box(bowl), 600, noise=0.1),
    "constrained": Run(box(in_a_ring, n_ineq=1, n_eq=1), 1500),
    "constrained-small": Run(box(in_a_ring, n_ineq=1, n_eq=1), 30),
    "linear": Run(box(bowl, 4, (0, 30), integrality=True, constraints=KNAPSACK), 60),
    "order": Run(ed.Problem(displacement, ed.Permutation(8), vectorized=True), 400),
    "typed": Run(ed.Problem(design, DESIGNS), 150),
    "typed-noise": Run(ed.Problem(design, DESIGNS), 150, NOISY, noise=0.1),
    "typed-front": Run(ed.Problem(design_and_rate, DESIGNS, n_obj=2), 60),
    "front-small": Run(box(two_bowls, n_obj=2), 40),
    "front": Run(box(two_bowls, n_obj=2), 20_000),
    "front-four": Run(box(four_bowls, n_obj=4), 9000),
    "front-constrained": Run(box(two_bowls_cut, n_obj=2, n_ineq=1), 9000),
    "front-optima": Run(box(two_bowls, n_obj=2), 9000, {"optima": 4}),
    "front-noise": Run(box(two_bowls, n_obj=2), 9000, NOISY, noise=0.1),
    "workers": Run(box(ripples), 600, workers=8),
    "workers-small": Run(box(ripples), 40, workers=4),
    "workers-constrained": Run(box(in_a_ring, n_ineq=1, n_eq=1), 300, workers=4),
    "workers-typed": Run(ed.Problem(design, DESIGNS), 60, workers=4),
    "workers-front": Run(box(two_bowls, n_obj=2), 60, workers=4),
}
# For each run, the stages in which it was saved, and the evaluations that it had made by then.
STOPS = {
    "small": {"design": 3, "model": 25},
    "box": {"sample": 0, "screened_covariance": 80, "descent": 200, "coordinate": 300}
    | {"hopping": 450, "restarts": 750},
    "long": {"diversity": 2700, "success_rate": 6600},
    "kinks": {"convexity": 326, "near_covariance": 400},
    "wide": {"decades": 100},
    "tiny": {"decades": 570},
    "many": {"diagonal": 20},
    "unscreened": {"wide_covariance": 60},
    "optima": {"niching": 600},
    "noise": {"averaging": 200, "estimate": 560},
    "noise-small": {"model": 20},
    "noise-untold": {"averaging": 100},
    "constrained": {"quadratic": 100, "tolerant": 530},
    "constrained-small": {"model": 20},
    "linear": {"exchange": 30},
    "order": {"memetic": 330},
    "typed": {"space_model": 100, "memetic": 130, "numeric": 146},
    "typed-noise": {"estimate": 130},
    "typed-front": {"models": 40},
    "front-small": {"models": 25},
    "front": {"short_runs": 2000, "long_run": 15_000},
    "front-four": {"closing": 8900},
    "front-constrained": {"tolerance": 4500},
    "front-optima": {"niching": 8000},
    "front-noise": {"estimate": 8000},
    "workers": {"descent": 300},
    "workers-small": {"model": 20},
    "workers-constrained": {"quadratic": 60},
    "workers-typed": {"space_model": 30},
    "workers-front": {"models": 30},
}


def facts(run, optimizer):
    """What a checkpoint is checked against. It opens the next batch, if none is open."""
    points, space = run.handed_out(optimizer), run.problem.space
    found = {"nfev": optimizer.nfev, "open": points, "ids": [t.id for t in optimizer.open_trials]}
    if optimizer.nfev:
        result = optimizer.result()
        X = result.X if space is None else space.to_rows(result.X)
        true_values, violations = run.problem.assess(result.X)
        found |= {"X": X, "F": result.F, "true_values": true_values, "violation": violations.min()}
    return found


def write(name, stop, path):
    run = RUNS[name]
    optimizer = run.optimizer()
    while optimizer.nfev < stop:
        run.step(optimizer)
    found = facts(run, optimizer)
    optimizer.save(path)
    checkpoint = np.frombuffer(path.read_bytes(), np.uint8)
    np.savez_compressed(path, checkpoint=checkpoint, **found)


if __name__ == "__main__":
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name, stops in STOPS.items():
        for stage, stop in stops.items():
            if not (path := FOLDER / f"{name}.{stage}.npz").exists():
                write(name, stop, path)
