"""Public instances on orders and subsets, from ../shared/data/discrete or EVODIV_DISCRETE_DATA.

They are from TSPLIB (Reinelt, 1991), QAPLIB (Skorin-Kapov, 1990), xLOLIB (Schiavinotto and
Stützle, 2004) and Taillard (1993).
"""

import os
from pathlib import Path

import numpy as np
from families.spaces import Compiled, assignment, job_shop, ordering, service, tour

import evodiv as ed

BESIDE = Path(__file__).resolve().parents[3] / "shared" / "data" / "discrete"
FOLDER = Path(os.environ.get("EVODIV_DISCRETE_DATA", BESIDE))


def distances(name):
    listed = (FOLDER / f"{name}.tsp").read_text().partition("NODE_COORD_SECTION")[2]
    cities = np.array(listed.replace("EOF", "").split(), dtype=float).reshape(-1, 3)[:, 1:]
    return np.floor(np.linalg.norm(cities[:, None] - cities, axis=2) + 0.5)


def matrices(name):
    size, *numbers = map(int, (FOLDER / name).read_text().split())
    return np.reshape(numbers, (-1, size, size))


def orders():
    problems = [
        Compiled(name, ed.Permutation(n), tour, distances(name), None, ("reversal", "insertion"))
        for name, n in (("kroA100", 100), ("pcb442", 442))
    ]
    gaps, flows = matrices("sko100a.txt")
    links = np.argwhere(np.triu(flows))
    links = np.c_[links, 2 * flows[*links.T]]
    (weights,) = matrices("N-be75eec_250")
    steps = np.loadtxt(FOLDER / "ta01", skiprows=1)
    moves = ("insertion",)
    return [
        *problems,
        Compiled("sko100a", ed.Permutation(100), assignment, gaps, links, ("swap",)),
        Compiled("be75eec", ed.Permutation(250), ordering, weights, None, moves),
        Compiled("ta01", ed.Permutation(225), job_shop, steps[:, ::2], steps[:, 1::2], moves),
    ]


def subsets():
    """The p-median and maximal covering problems on the cities of the two tours."""
    problems = []
    for name, sizes in (("kroA100", (10, 20)), ("pcb442", (10, 30))):
        gaps = distances(name)
        for size in sizes:
            uncovered = gaps > np.quantile(gaps, 1 / size)
            for kind, costs in (("median", gaps), ("coverage", uncovered)):
                parts = (np.r_[costs, [costs.max(axis=0)]], np.zeros((len(gaps), 1)))
                variable = ed.Subset(len(gaps), size)
                problems.append(Compiled(f"{name}-{kind}-{size}", variable, service, *parts))
    return problems
