"""Run the long reproductions of published results, and print ours beside the published figures.

    python bench/reproduce.py run de-edm de-baselines vsd-moea nsga-ii avsd-moead --workers 2
    python bench/reproduce.py show de-edm --published FOLDER

Runs are stored under --out and never repeated. FOLDER holds the thesis's tables as CSV files.
"""

import argparse
import tomllib
from pathlib import Path
from typing import Any

import evodiv as ed

STUDIES = Path(__file__).parent / "studies"
HARD_PROBLEMS = ("uf3 (2)", "uf5 (2)", "wfg8 (2)", "uf10 (3)")


def experiments() -> dict[str, dict[str, Any]]:
    single, multi = (
        tomllib.loads((STUDIES / f"{name}_reproduction.toml").read_text(encoding="utf-8"))
        for name in ("de_edm", "fronts")
    )
    hard = [problem for problem in multi["problems"] if problem["label"] in HARD_PROBLEMS]
    return {
        "de-edm": single,
        "de-baselines": single | {"algorithms": ["jso", "de"], "seeds": 1},
        "vsd-moea": multi,
        "nsga-ii": multi | {"algorithms": ["nsga-ii"], "problems": hard},
        "avsd-moead": multi | {"algorithms": ["avsd-moead"], "budget": 25_000_000, "seeds": 1},
    }


def main() -> None:
    known = experiments()
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("action", choices=["run", "show"])
    parser.add_argument("names", nargs="+", choices=list(known))
    parser.add_argument("--out", type=Path, default=Path("results"))
    parser.add_argument("--workers", type=int)
    parser.add_argument("--published", type=Path)
    options = parser.parse_args()
    for name in options.names:
        if options.action == "run":
            ed.study.run(known[name], options.out / name, workers=options.workers)


if __name__ == "__main__":
    main()
