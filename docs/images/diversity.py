"""Draw the README's figure: python docs/images/diversity.py"""

import tempfile
from pathlib import Path

from matplotlib.figure import Figure

import evodiv as ed

STUDY = {
    "problems": [{"name": "dtlz6", "n_obj": 2}],
    "algorithms": [
        {"name": "vsd-moea", "label": "VSD-MOEA"},
        {"name": "nsga-ii", "label": "NSGA-II"},
    ],
    "indicators": [{"name": "hypervolume_ratio", "label": "hypervolume ratio"}],
    "budget": 1_000_000,
    "seeds": 5,
    "samples": [0, 0.002, 0.005, *(step / 100 for step in range(1, 101))],
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        results = ed.study.run(STUDY, folder, workers=1)
        samples, table = results.samples, results.table
    figure = Figure(figsize=(9, 3.3), layout="constrained")
    left, right = figure.subplots(1, 2)
    ed.plot.diversity(samples, ax=left)
    ed.plot.convergence(samples, ax=right)
    left.set_title("Diversity of the population", loc="left")
    right.set_title("Quality of the front (1 is perfect)", loc="left")
    right.set_ylim(-0.03, 1.03)
    ed.plot.save(figure, Path(__file__).with_suffix(".png"), dpi=110)
    print(table.groupby("algorithm")["hypervolume ratio"].median())


if __name__ == "__main__":
    main()
