"""Generated problems on orders, subsets and mixed spaces.

`auto` was tuned on uniform and asymmetric tours, random and sparse assignments, flow shops,
tardiness, linear ordering, coverage, facility location and mixed bowls, but on other instances and
sizes than these. Clustered tours, grid assignments, set-up times and regression are new to it.
"""

import itertools

import numpy as np
from numba import njit

import evodiv as ed


@njit(cache=True)
def tour(order, costs, _):
    total = costs[order[-1], order[0]]
    for place in range(1, len(order)):
        total += costs[order[place - 1], order[place]]
    return total


@njit(cache=True)
def assignment(order, distances, flows):
    total = 0.0
    for link in range(len(flows)):
        first, second = order[int(flows[link, 0])], order[int(flows[link, 1])]
        total += flows[link, 2] * distances[first, second]
    return total


@njit(cache=True)
def makespan(order, times, _):
    ends = np.zeros(times.shape[1])
    for job in order:
        ready = 0.0
        for machine in range(len(ends)):
            ready = ends[machine] = max(ready, ends[machine]) + times[job, machine]
    return ends[-1]


@njit(cache=True)
def job_shop(order, machines, times):
    """Item i stands for the next operation of job i modulo the number of jobs."""
    jobs = len(times)
    done, job_ends, machine_ends = np.zeros(jobs, np.int64), np.zeros(jobs), np.zeros(len(times.T))
    for item in order:
        job = item % jobs
        machine = int(machines[job, done[job]])
        end = max(job_ends[job], machine_ends[machine]) + times[job, done[job]]
        job_ends[job] = machine_ends[machine] = end
        done[job] += 1
    return job_ends.max()


@njit(cache=True)
def tardiness(order, jobs, setups):
    clock, total, previous = 0.0, 0.0, order[0]
    for job in order:
        clock += setups[previous, job] + jobs[job, 0]
        total += jobs[job, 1] * max(clock - jobs[job, 2], 0.0)
        previous = job
    return total


@njit(cache=True)
def ordering(order, weights, _):
    total = 0.0
    for late in range(len(order)):
        for early in range(late):
            total += weights[order[late], order[early]]
    return total


@njit(cache=True)
def service(sites, costs, fees):
    """Each client pays its cheapest open site; with costs of 0 or a weight, this is coverage."""
    cheapest = costs[-1].copy()
    total = 0.0
    for site in sites:
        total += fees[site, 0]
        for client in range(len(cheapest)):
            cheapest[client] = min(cheapest[client], costs[site, client])
    return total + cheapest.sum()


@njit(cache=True)
def residual(features, products, _):
    """What a linear regression leaves, from the products of all features and, last, the target."""
    rows = np.append(np.sort(features), len(products) - 1)
    factor = np.zeros((len(rows), len(rows)))
    for row in range(len(rows)):
        for column in range(row + 1):
            rest = products[rows[row], rows[column]]
            for earlier in range(column):
                rest -= factor[row, earlier] * factor[column, earlier]
            factor[row, column] = np.sqrt(rest) if row == column else rest / factor[column, column]
    return factor[-1, -1] ** 2


class Compiled(ed.Problem):
    """A problem whose kernel a compiled peer can call. `moves` are those that suit it best."""

    def __init__(self, name, variable, kernel, first, second=None, moves=()):
        self.kernel, self.moves = kernel, moves
        self.data = (first.astype(float), (first if second is None else second).astype(float))
        super().__init__(self.values, variable, vectorized=True, name=name)

    def values(self, points):
        return [self.kernel(point, *self.data) for point in points]


def apart(points, others=None):
    gaps = points[:, None] - (points if others is None else others)
    return np.round(1000 * np.linalg.norm(gaps, axis=2))


def order_problem(kind, n):
    rng = np.random.default_rng([n, *kind.encode()])
    points = rng.random((n, 2))
    first, second = np.triu_indices(n, 1)
    if kind == "tour":
        parts = (tour, apart(points), None, ("reversal",) * 3 + ("insertion",))
    elif kind == "clustered":
        points = points[rng.integers(6, size=n)] + rng.normal(0, 0.06, (n, 2))
        parts = (tour, apart(points), None, ("reversal",) * 3 + ("insertion",))
    elif kind == "asymmetric":
        costs = np.round(apart(points) * rng.uniform(0.5, 1.5, (n, n)))
        parts = (tour, costs, None, ("block", "insertion"))
    elif kind == "assignment":
        distances = np.triu(rng.integers(100, size=(n, n)), 1)
        flows = np.c_[first, second, rng.integers(100, size=len(first))]
        parts = (assignment, distances + distances.T, flows, ("swap",))
    elif kind == "grid":
        cells = np.array(np.divmod(np.arange(n), int(n**0.5))).T
        flows = np.c_[first, second, rng.integers(1, 10, len(first))][rng.random(len(first)) < 0.3]
        parts = (assignment, np.abs(cells[:, None] - cells).sum(axis=2), flows, ("swap",))
    elif kind == "flowshop":
        parts = (makespan, rng.integers(1, 100, (n, 10)), None, ("insertion",))
    elif kind == "jobshop":
        shape = (round(n**0.5),) * 2
        machines = rng.random(shape).argsort(axis=1)
        parts = (job_shop, machines, rng.integers(1, 100, shape), ("insertion",))
    elif kind == "trade":
        weights = np.round(rng.lognormal(3, 2, (n, n))) * (rng.random((n, n)) < 0.7)
        parts = (ordering, weights, None, ("insertion",))
    elif kind in ("tardiness", "setups"):
        due = np.round(50 * n * rng.uniform(0.1, 0.7, n))
        jobs = np.c_[rng.integers(1, 100, n), rng.integers(1, 10, n), due]
        setups = rng.integers(50 if kind == "setups" else 1, size=(n, n)) * (1 - np.eye(n))
        moves = ("insertion", "swap", "block") if kind == "setups" else ("insertion", "swap")
        parts = (tardiness, jobs, setups, moves)
    else:
        parts = (ordering, rng.integers(100, size=(n, n)), None, ("insertion",))
    return Compiled(f"{kind}-{n}", ed.Permutation(n), *parts)


def subset_problem(kind, n, size):
    rng = np.random.default_rng([n, *kind.encode()])
    fees = np.zeros((n, 1))
    if kind == "regression":
        samples = rng.normal(size=(150, 25)) @ rng.normal(size=(25, n)) / 5
        samples += 0.5 * rng.normal(size=samples.shape)
        target = samples @ (rng.normal(size=n) * (rng.random(n) < 0.3)) + rng.normal(size=150)
        table = np.c_[samples, target]
        return Compiled(f"{kind}-{n}", ed.Subset(n, size), residual, table.T @ table)
    if kind == "coverage":
        weights = rng.integers(1, 10, 400)
        costs = np.r_[(rng.random((n, 400)) > 1.5 / size) * weights, [weights]]
    else:
        costs = np.r_[apart(rng.random((n, 2)), rng.random((200, 2))), np.full((1, 200), 2000)]
        fees = fees if size else rng.integers(400, 800, (n, 1))
    return Compiled(f"{kind}-{n}", ed.Subset(n, size), service, costs, fees)


def orders():
    sizes = {
        "tour": (40, 100),
        "clustered": (60,),
        "asymmetric": (45,),
        "assignment": (20, 50),
        "grid": (36, 100),
        "flowshop": (20, 50),
        "tardiness": (100,),
        "setups": (40,),
        "ordering": (45, 90),
    }
    return [order_problem(kind, n) for kind in sizes for n in sizes[kind]]


def long_orders():
    """For runs of millions of evaluations, in the kinds and sizes of the public instances."""
    listed = [("tour", 120), ("tour", 400), ("grid", 100), ("trade", 240), ("jobshop", 225)]
    return [order_problem(*entry) for entry in (*listed, ("grid", 81), ("jobshop", 196))]


def subsets():
    listed = [
        ("coverage", 120, 15),
        ("coverage", 300, 30),
        ("median", 100, 15),
        ("median", 200, 25),
        ("facilities", 200, None),
        ("regression", 80, 12),
        ("regression", 200, 15),
    ]
    return [subset_problem(*entry) for entry in listed]


class Bowls:
    """Each choice has a cost, alone and beside the next, and shifts the best numbers a little.

    With `branches`, each option of the first choice has two reals of its own.
    """

    def __init__(self, n, shape, *, branches):
        rng = np.random.default_rng([n, branches, *shape.encode()])
        self.shape, self.choices = shape, [f"c{i}" for i in range(max(n // 4, 1))]
        options = 3 if branches else 5
        self.space = {name: ed.Choice(range(options)) for name in self.choices}
        kinds = [ed.Real(-5, 5), ed.Real(1e-5, 1, log=True), ed.Real(0, 1), ed.Integer(0, 20)]
        count = n - len(self.choices) - 2 * options * branches
        self.numbers = {f"x{i}": kinds[i % 4] for i in range(count)}
        self.own = {f"b{i}": rng.random() for i in range(2 * options * branches)}
        self.space |= self.numbers
        self.space |= {name: ed.Real(0, 1, when={"c0": i // 2}) for i, name in enumerate(self.own)}
        self.costs = rng.random((len(self.choices), options, options)) / 2
        self.costs += rng.random((len(self.choices), options, 1))
        self.centres = rng.uniform(0.3, 0.7, count) + rng.uniform(-0.2, 0.2, (options, count))
        self.turn = np.diag(10 ** rng.uniform(-0.1, 0.6, count))
        if shape == "rotated":
            self.turn = self.turn @ np.linalg.qr(rng.normal(size=(count, count)))[0]

    def __call__(self, x):
        chosen = np.array([x[name] for name in self.choices])
        value = self.costs[np.arange(len(chosen)), chosen, np.roll(chosen, 1)].sum()
        shares = [
            np.log(x[name] / kind.low) / np.log(kind.high / kind.low)
            if kind.log
            else (x[name] - kind.low) / (kind.high - kind.low)
            for name, kind in self.numbers.items()
        ]
        places = np.arange(len(shares))
        z = self.turn @ (shares - self.centres[chosen[places % len(chosen)], places])
        value += np.abs(z).sum() if self.shape == "kinked" else z @ z
        if self.shape == "rugged":
            value += 0.2 * (1 - np.cos(12 * z)).sum()
        return value + sum(3 * abs(x[name] - best) for name, best in self.own.items() if name in x)


def mixed(more_variables=(0,)):
    listed = [
        (5, "rugged", False),
        (8, "rotated", False),
        (12, "kinked", False),
        (20, "round", False),
        (11, "round", True),
        (14, "rugged", True),
        (20, "rotated", True),
    ]
    problems = []
    for (n, shape, branches), more in itertools.product(listed, more_variables):
        bowls = Bowls(n + more, shape, branches=branches)
        name = f"{'conditional' if branches else 'mixed'}-{shape}-{n + more}"
        problems.append(ed.Problem(bowls, bowls.space, name=name))
    return problems
