"""Run the long reproductions of published results, and print ours beside the published figures.

    python bench/reproduce.py run de-edm de-baselines --workers 2
    python bench/reproduce.py show de-edm de-baselines --published FOLDER

Runs are stored under --out and never repeated. With --seed, several machines can each take a seed;
`show` joins their stores. FOLDER holds the tables of Chacón Castillo's thesis as CSV files.
"""

import argparse
import tomllib
from pathlib import Path
from typing import Any

import evodiv as ed

STUDIES = Path(__file__).parent / "studies"
HARD_PROBLEMS = ("uf1 (2)", "uf3 (2)", "uf5 (2)", "wfg8 (2)", "uf10 (3)")


def experiments() -> dict[str, dict[str, Any]]:
    single, multi = (
        tomllib.loads((STUDIES / f"{name}_reproduction.toml").read_text(encoding="utf-8"))
        for name in ("de_edm", "fronts")
    )
    hard = [problem for problem in multi["problems"] if problem["label"] in HARD_PROBLEMS]
    return {
        "de-edm": single,
        "de-baselines": single | {"algorithms": ["jso", "de"], "seeds": 1},
        "hard-fronts": multi | {"algorithms": ["vsd-moea", "nsga-ii"], "problems": hard},
        "vsd-moea": multi,
        "avsd-moead": multi | {"algorithms": ["avsd-moead"], "budget": 25_000_000, "seeds": 1},
    }


def print_table(table: Any, digits: str) -> None:
    print(f"| | {' | '.join(table.columns)} |\n|---|{'---|' * len(table.columns)}")
    for label, row in table.iterrows():
        print(f"| {label} | {' | '.join(format(value, digits) for value in row)} |")
    print()


def show_errors(runs: Any, published: Path) -> None:
    """Mean errors by function, one table a suite."""
    import pandas as pd

    # The thesis's errors were logged with six digits of the value, so tiny ones read as 0.
    errors = runs.assign(error=runs.error.where(runs.error >= 1e-8, 0.0))
    for suite, printed_as in (("cec2014", "cec2016"), ("cec2017", "cec2017")):
        own = errors[errors.problem.str.startswith(suite)]
        own = own.assign(function=own.problem.str.extract(r"-f(\d+)", expand=False).astype(int))
        table = own.pivot_table("error", "function", "algorithm")
        thesis = pd.read_csv(published / f"de_edm_{printed_as}.csv", index_col="function")
        table.insert(0, "published", thesis["mean"])
        table.loc["mean"] = table.mean()
        print(f"{printed_as}; runs: {own.groupby('algorithm').size().to_dict()}\n")
        print_table(table, ".4g")


def show_ratios(runs: Any, published: Path) -> None:
    """Mean hypervolume ratios and their deviations, one table a number of objectives."""
    import pandas as pd

    thesis = pd.concat(
        pd.read_csv(published / f"{name}.csv") for name in ("vsd_moea", "avsd_moead")
    )
    thesis = thesis.set_index(thesis.problem + " (" + thesis.n_obj.astype(str) + ")")
    for n_obj, own in runs.groupby("n_obj"):
        columns = {}
        for (algorithm, budget), cell in own.groupby(["algorithm", "budget"]):
            ratios = cell.groupby("problem", sort=False).hypervolume_ratio
            columns |= {algorithm: ratios.mean(), f"{algorithm} sd": ratios.std()}
            printed = thesis[(thesis.algorithm == algorithm) & (thesis.evaluations == budget)]
            printed = printed.reindex(ratios.mean().index)
            columns |= {
                f"{algorithm} published": printed["mean"],
                f"{algorithm} published sd": printed["std"],
            }
        table = pd.DataFrame(columns).dropna(axis="columns", how="all")
        table.loc["mean"] = table.mean()
        print(f"{n_obj} objectives; runs: {own.groupby('algorithm').size().to_dict()}\n")
        print_table(table, ".3f")


def show(names: list[str], out: Path, published: Path) -> None:
    import pandas as pd

    stores = [folder for name in names for folder in sorted(out.glob(f"{name}*"))]
    runs = pd.concat([ed.study.load(folder).table for folder in stores], ignore_index=True)
    runs = runs.drop_duplicates(["problem", "algorithm", "budget", "seed"])
    (show_errors if "error" in runs else show_ratios)(runs, published)


def main() -> None:
    known = experiments()
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("action", choices=["run", "show"])
    parser.add_argument("names", nargs="+", choices=list(known))
    parser.add_argument("--out", type=Path, default=Path("results"))
    parser.add_argument("--workers", type=int)
    parser.add_argument("--seed", type=int, help="run only this seed, into a store of its own")
    parser.add_argument("--published", type=Path)
    options = parser.parse_args()
    if options.action == "show":
        if options.published is None:
            parser.error("show needs --published")
        show(options.names, options.out, options.published)
        return
    for name in options.names:
        study, store = known[name], name
        if options.seed is not None:
            study, store = study | {"seeds": [options.seed]}, f"{name}-seed-{options.seed}"
        ed.study.run(study, options.out / store, workers=options.workers)


if __name__ == "__main__":
    main()
