"""Each algorithm's survivors against a plain transcription of its published replacement."""

import numpy as np
import pytest

import evodiv as ed

moocore = pytest.importorskip("moocore")

SIZE = 12
N_VAR = 3


def steps(name, n_obj, budget, size=SIZE, **options):
    """Yield pool, pool values, progress and surviving rows for each step of a run."""
    algorithm = ed.algorithms.get(name, population=size, **options)
    bounds = [(0, 1)] * N_VAR
    optimizer = ed.Optimizer(bounds, n_obj=n_obj, algorithm=algorithm, budget=budget, seed=1)
    random = np.random.default_rng(n_obj)
    X, F = np.empty((0, N_VAR)), np.empty((0, n_obj))
    while not optimizer.done:
        asked = optimizer.ask()
        # Values that ignore the points keep ties away and the fronts busy.
        values = np.abs(random.normal(size=(len(asked), n_obj)))
        radii = random.uniform(1, 1.5, (len(asked), 1))
        values *= radii / np.linalg.norm(values, axis=1, keepdims=True)
        optimizer.tell(values)
        pool, pool_values = np.vstack([X, asked]), np.vstack([F, values])
        result = optimizer.result()
        X, F = result.population, result.population_values
        rows = [int(np.flatnonzero((pool_values == f).all(axis=1))[0]) for f in F]
        yield pool, pool_values, result.nfev / budget, rows


def with_ideal(run):
    """Add the best values seen so far, and leave out the first population."""
    ideal = next(run)[1].min(axis=0)
    for X, F, progress, rows in run:
        ideal = np.minimum(ideal, F.min(axis=0))
        yield X, F, progress, rows, ideal


def distances(X):
    return np.sqrt(((X[:, None] - X[None]) ** 2).mean(axis=2))


def dominance(F):
    no_worse = (F[:, None] <= F[None]).all(axis=2)
    return no_worse & ~no_worse.T


def ranks(F):
    return moocore.pareto_rank(F) - moocore.pareto_rank(F).min()


def achievement(F, weights):
    return (F[:, None] / np.where(weights == 0, 1e-4, weights)).max(axis=2)


def hypervolume_losses(F, region=None):
    def volume(rows):
        whole = moocore.hypervolume(rows, ref=reference)
        if region is None:
            return whole
        low, high = np.transpose(region)
        inside = moocore.hypervolume(np.maximum(rows, low), ref=np.minimum(reference, high))
        return 0.001 * whole + 0.999 * inside

    reference = F.max(axis=0) + 10
    return volume(F) - np.array([volume(np.delete(F, row, axis=0)) for row in range(len(F))])


def r2_losses(F, origin):
    values = achievement(F - origin, ed.weights.lattice({2: 500, 3: 30}[F.shape[1]], F.shape[1]))
    best, second = np.sort(values, axis=0)[:2]
    return np.bincount(values.argmin(axis=0), second - best, len(F))


def steady_loser(X, F, threshold, losses):
    """Algorithm 17 of the thesis; None if a tie could have decided."""
    apart, left, survivors = distances(X), list(range(len(X))), []
    while len(left) > 1:
        nearest = {row: apart[row, survivors].min(initial=np.inf) for row in left}
        clear = [row for row in left if nearest[row] >= threshold]
        merit = nearest
        if clear:
            rank = ranks(F[clear + survivors])
            front = np.array(clear + survivors)[rank == rank[: len(clear)].min()]
            shares = losses(F[front]) if len(front) > 1 else [1.0]
            merit = {row: share for row, share in zip(front, shares, strict=True) if row in clear}
        top = sorted(merit.values())[-2:]
        if len(top) == 2 and top[1] - top[0] < 1e-11:
            return None
        survivors.append(max(merit, key=merit.get))
        left.remove(survivors[-1])
    return left[0]


@pytest.mark.parametrize(
    ("name", "n_obj", "options"),
    [
        ("vsd-sms-emoa", 2, {}),
        ("vsd-sms-emoa", 3, {}),
        ("vsd-sms-emoa", 2, {"region": [(0.6, np.inf), (-np.inf, 0.9)]}),
        ("vsd-r2-emoa", 2, {}),
        ("vsd-r2-emoa", 3, {"reference_point": [0.2, 0.0, 0.1]}),
        ("sms-emoa", 4, {}),
        ("r2-emoa", 2, {}),
    ],
)
def test_steady_state_replacement(name, n_obj, options):
    compared = 0
    run = steps(name, n_obj, 90, normalize=False, mutation_rate=1.0, **options)
    for X, F, progress, rows, ideal in with_ideal(run):

        def losses(front, ideal=ideal):
            if "sms" in name:
                return hypervolume_losses(front, options.get("region"))
            return r2_losses(front, options.get("reference_point", ideal))

        threshold = max(0, 0.4 * (1 - 2 * progress)) if name.startswith("vsd") else 0
        if (loser := steady_loser(X, F, threshold, losses)) is not None:
            assert set(range(SIZE + 1)) - set(rows) == {loser}
            compared += 1
    assert compared > 35


@pytest.mark.parametrize("n_obj", [2, 3])
def test_avsd_moead_replacement(n_obj):
    weights = ed.weights.uniform(SIZE, n_obj)
    run = steps("avsd-moead", n_obj, 30 * SIZE, normalize=False, mutation_rate=1.0)
    for X, F, progress, rows, ideal in with_ideal(run):
        values, apart = achievement(F - ideal, weights), distances(X)
        threshold = 0.4 * (1 - 2 * progress)
        holders = dict(enumerate(values.argmin(axis=0))) if threshold <= 0 else {}
        while len(holders) < SIZE:
            nearest = apart[:, list(holders.values())].min(axis=1, initial=np.inf)
            clear = nearest >= min(threshold, nearest.max())
            values[:, list(holders)] = np.inf
            allowed = np.where(clear[:, None], values, np.inf)
            # Weights with a zero in the same place can tie, and the paper allows either choice.
            tied = np.argwhere(allowed == allowed.min())
            row, subproblem = max(tied, key=lambda pair: (F[rows[pair[1]]] == F[pair[0]]).all())
            holders[subproblem] = row
        assert np.array_equal(F[rows], F[[holders[place] for place in range(SIZE)]])


@pytest.mark.parametrize("n_obj", [2, 4])
def test_spea2_replacement(n_obj):
    for _, F, _, rows, _ in with_ideal(steps("spea2", n_obj, 30 * SIZE, normalize=False)):
        beats, apart = dominance(F), distances(F) * np.sqrt(n_obj)
        raw = beats.sum(axis=1) @ beats
        kept = list(np.flatnonzero(raw == 0))
        if len(kept) <= SIZE:
            density = 1 / (np.sort(apart, axis=1)[:, int(np.sqrt(len(F)))] + 2)
            kept = list(np.argsort(raw + density)[:SIZE])
        while len(kept) > SIZE:
            kept.remove(min(kept, key=lambda row: sorted(apart[row, kept])))
        assert sorted(rows) == sorted(kept)


@pytest.mark.parametrize("n_obj", [2, 3])
def test_ibea_replacement(n_obj):
    for _, F, _, rows, _ in with_ideal(steps("ibea", n_obj, 30 * SIZE)):
        unit = F / np.ptp(F, axis=0)
        epsilon = (unit[:, None] - unit[None]).max(axis=2)
        pressure = np.exp(-epsilon / (0.05 * np.abs(epsilon).max())) * (1 - np.eye(len(F)))
        kept = list(range(len(F)))
        while len(kept) > SIZE:
            kept.pop(pressure[np.ix_(kept, kept)].sum(axis=0).argmax())
        assert sorted(rows) == kept


def test_gedem_keeps_the_first_levels():
    for X, F, _, rows, _ in with_ideal(steps("gedea", 2, 30 * SIZE)):
        rank, isolation = ranks(F), np.sort(distances(X), axis=1)[:, 1]
        assert isolation.min() > 0
        outranks = (rank[:, None] < rank) & (isolation[:, None] >= isolation)
        level = np.zeros(len(F), dtype=int)
        for row in np.argsort(rank):
            level[row] = level[outranks[:, row]].max(initial=-1) + 1
        assert level[rows].max() <= np.delete(level, rows).min()


def test_cpdea_drops_the_densest():
    for X, F, _, rows, _ in with_ideal(steps("cpdea", 2, 200, mutation_rate=1.0)):
        apart = distances(X) * np.sqrt(N_VAR)
        radius = 2 * (SIZE + 1) ** (-1 / N_VAR)
        kernel = np.exp(-(apart**2) / (2 * radius**2)) / (radius * np.sqrt(2 * np.pi))
        penalty = (kernel * dominance(F)).sum(axis=0)
        isolation = np.sort(apart / (1 + (penalty[:, None] + penalty) / 2))[:, 1:4].sum(axis=1)
        assert np.delete(isolation, rows) == pytest.approx([isolation.min()])


def test_moead_gives_a_child_every_subproblem_that_it_improves():
    weights = np.maximum(ed.weights.uniform(SIZE, 2), 1e-4)
    for _, F, _, rows, ideal in with_ideal(steps("moead", 2, 200, normalize=False)):
        improves = ((F[-1] - ideal) * weights).max(axis=1) < ((F[:-1] - ideal) * weights).max(
            axis=1
        )
        assert np.array_equal(F[rows], np.where(improves[:, None], F[-1], F[:-1]))


@pytest.mark.parametrize(("name", "most"), [("moead-de", 2), ("moead-dra", 1)])
def test_a_child_replaces_a_limited_number(name, most):
    assert max(rows.count(SIZE) for *_, rows, _ in with_ideal(steps(name, 2, 200))) == most


def test_nsga_iii_keeps_whole_fronts_first():
    for _, F, _, rows, _ in with_ideal(steps("nsga-iii", 3, 30 * SIZE)):
        assert len(set(rows)) == SIZE
        assert ranks(F)[rows].max() <= np.delete(ranks(F), rows).min()
