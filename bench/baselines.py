"""Compare jSO, L-SHADE-EpSin and UMOEAs-II with the results that their authors released.

    python bench/baselines.py run --n-var 10 --seeds 15
    python bench/baselines.py show --published baselines_competition.csv

The published table has a row for each algorithm, dimension and function, with the mean and the
standard deviation of 51 final errors.
"""

import argparse
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

import evodiv as ed

STUDY = Path(__file__).parent / "studies" / "baselines.toml"
PUBLISHED_RUNS = 51
SOLVED = 1e-8
LEVEL = 0.05


def run(n_var: int, seeds: int, out: Path, workers: int | None) -> None:
    study = tomllib.loads(STUDY.read_text(encoding="utf-8"))
    problems = [{"name": entry["name"], "n_var": n_var} for entry in study["problems"]]
    ed.study.run(study | {"problems": problems, "seeds": seeds}, out / str(n_var), workers=workers)


def joined(out: Path, published: Path) -> Any:
    """Our statistics and the published ones, a row for each algorithm, size and function."""
    import pandas as pd

    runs = pd.concat([ed.study.load(store).table for store in sorted(out.iterdir())])
    runs["error"] = runs.error.where(runs.error >= SOLVED, 0.0)
    runs["function"] = runs.problem.str.extract(r"-f(\d+)", expand=False).astype(int)
    keys = ["algorithm", "n_var", "function"]
    theirs = pd.read_csv(published).rename(columns={"dimension": "n_var"})
    theirs["algorithm"] = theirs.algorithm.str.lower()
    ours = runs.groupby(keys).error.agg(["mean", "std", "count"]).reset_index()
    return ours.merge(theirs, on=keys, suffixes=("", "_published"))


def differing(rows: Any) -> Any:
    """The functions whose means differ by a t-test with pooled variance, under Holm's correction.

    Welch's test would trust the spread of a few runs that all ended in the same local optimum.
    """
    from scipy.stats import ttest_ind_from_stats
    from statsmodels.stats.multitest import multipletests

    # The published figures have six digits, so no spread is known to be smaller than that.
    spread = np.maximum(rows.std_published, SOLVED + 1e-5 * rows.mean_published)
    test = ttest_ind_from_stats(
        *rows[["mean", "std", "count"]].fillna(0.0).to_numpy().T,
        *(rows.mean_published.to_numpy(), spread.to_numpy(), PUBLISHED_RUNS),
    )
    return rows[multipletests(test.pvalue, LEVEL, "holm")[0]]


def show(out: Path, published: Path) -> None:
    print("| algorithm | variables | seeds | mean error | published | agree | differ |")
    print("|---|---|---|---|---|---|---|")
    for (algorithm, n_var), rows in joined(out, published).groupby(["algorithm", "n_var"]):
        misses = [
            f"F{row.function} ({row.mean:.3g} for {row.mean_published:.3g})"
            for row in differing(rows).itertuples()
        ]
        print(
            f"| `{algorithm}` | {n_var} | {rows['count'].min()} | {rows['mean'].mean():.1f} "
            f"| {rows.mean_published.mean():.1f} | {len(rows) - len(misses)} of {len(rows)} "
            f"| {', '.join(misses)} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("action", choices=["run", "show"])
    parser.add_argument("--n-var", type=int, choices=[10, 30], default=10)
    parser.add_argument("--seeds", type=int, default=PUBLISHED_RUNS)
    parser.add_argument("--out", type=Path, default=Path("results/baselines"))
    parser.add_argument("--workers", type=int)
    parser.add_argument("--published", type=Path)
    options = parser.parse_args()
    if options.action == "run":
        run(options.n_var, options.seeds, options.out, options.workers)
    elif options.published is None:
        parser.error("show needs --published")
    else:
        show(options.out, options.published)


if __name__ == "__main__":
    main()
