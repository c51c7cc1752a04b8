"""The menu planner on the published instances, and at scale.

    python bench/menu.py cafeteria DATA
    python bench/menu.py memetic DATA --days 60 --seeds 1
    python bench/menu.py cianna DATA
    python bench/menu.py scale DATA
    python bench/menu.py rules DATA
    python bench/menu.py editing DATA

DATA is a folder with `cafeteria/` and `cianna/`; docs/results/menu.md says where they come from.
Time is processor time, so the figures mean one core even on a busy machine.
"""

import argparse
import csv
import itertools
import multiprocessing
import resource
import statistics
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from evodiv import menu

# By days: table 4.5 of the thesis; the best mean of its table 4.7; the authors' best stored plan.
CAFETERIA_BEST = {20: 20.265, 40: 40.038, 60: 59.721}
CIANNA_MEAN = {20: 8235170.42, 40: 9736906.60, 60: 10265204.05}
CIANNA_BEST = {20: 8230048.44, 40: 9731153.30, 60: 10226719.39}

# Made-up tags with the share of dishes that have each, and twenty rules on them.
TAGS = {"fish": 0.04, "oily": 0.01, "fried": 0.25, "meat": 0.3, "pulses": 0.05, "sweet": 0.2}
TAGS |= {"fruit": 0.1, "egg": 0.15, "pasta": 0.08, "rice": 0.08, "spicy": 0.1, "cold": 0.15}
RULES = {
    "weekly": [
        "fish>=2",
        "oily>=1",
        "fried<=2",
        "meat<=4",
        "pulses=3",
        "sweet<=2",
        "egg<=3",
        "pasta=2",
    ],
    "daily": ["fruit>=1", "spicy<=1"],
    "on": {"fish": "fri", "pulses": "mon"},
    "never_on": {"meat": "wed"},
    "apart": [("pasta", "rice"), ("fried", "sweet")],
    "needs": [("spicy", "rice")],
    "seasons": {"cold": "may-sep"},
    "max_day_cost": 13,
    "max_week_cost": 60,
    "min_gap": 5,
}
SCHOOL_YEAR = {"start": "2027-01-11", "weekdays": "mon-fri", "holidays": "2027-03-24..2027-04-01"}


def timed(dishes, limits=None, **options):
    """Return a menu, and the seconds until its first feasible forerunner."""
    first = []

    def watch(state):
        if state.feasible and not first:
            first.append(state.elapsed)

    result = menu.plan(dishes, limits, callback=watch, clock=time.process_time, **options)
    return result, first[0] if first else float("nan")


def cafeteria(options):
    for days in options.days:
        result, _ = timed(options.data / "cafeteria", days=days, time_limit=options.seconds, seed=1)
        print(
            f"{days} days: {result.score:.6f}, proved {result.proved}, {result.run.elapsed:.1f} s; "
            f"published {CAFETERIA_BEST.get(days)}"
        )


def memetic(options):
    for days in options.days:
        for replacement in options.replacements:
            solver = menu.Memetic(replacement=replacement, crossover=options.crossover)
            settings = {"days": days, "time_limit": options.seconds, "solver": solver}
            runs = [
                timed(options.data / "cafeteria", seed=seed, **settings)[0]
                for seed in range(1, options.seeds + 1)
            ]
            costs = " ".join(f"{run.score:.6f}" if run.feasible else "infeasible" for run in runs)
            print(f"{days} days, {replacement}: {costs}; published {CAFETERIA_BEST.get(days)}")


def cianna(options):
    scores = {days: [] for days in options.days}
    for seed in range(1, options.seeds + 1):
        for days in options.days:
            result, first = timed(
                options.data / "cianna", days=days, time_limit=options.seconds, seed=seed
            )
            scores[days].append(result.fitness)
            print(f"{days} days, seed {seed}: {result.fitness:.2f}, feasible after {first:.2f} s")
    for days, own in scores.items():
        print(
            f"{days} days: mean {statistics.mean(own):.2f} (published {CIANNA_MEAN.get(days)}), "
            f"best {min(own):.2f} (stored {CIANNA_BEST.get(days)}), worst {max(own):.2f}"
        )


def write_large_table(source, target, count):
    """Write `count` dishes: those of `source` over and over, each value varied by up to 15 %."""
    header, *rows = csv.reader(source.read_text().splitlines())
    generator = np.random.default_rng(1)
    tagger = np.random.default_rng(2)
    with target.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*header, "Price", "Tags"])
        for number in range(count):
            row = rows[number % len(rows)]
            values = np.array(row[2:-2], dtype=float) * generator.uniform(0.85, 1.15, len(row) - 4)
            price = round(generator.uniform(0.3, 3.0), 2)
            tags = ", ".join(tag for tag, share in TAGS.items() if tagger.random() < share)
            writer.writerow([f"Dish {number}", row[1], *values.round(3), *row[-2:], price, tags])


def one_large_run(dishes, limits, options, workbook):
    result, first = timed(dishes, limits, seed=1, **options)
    began = time.process_time()
    result.save(workbook)
    gaps = [repeats.smallest_gap for repeats in result.repeats]
    return (
        f"feasible {result.feasible} after {first:.2f} s, score {result.score:.2f}, "
        f"bound {result.run.bound}, gaps {gaps}, {result.run.method}, {result.run.elapsed:.1f} s, "
        f"workbook {time.process_time() - began:.1f} s, "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MiB"
    )


def scale(options):
    folder = options.data / "cianna"
    loose, relaxed = sorted((folder / "variants").glob("*.csv"))
    with tempfile.TemporaryDirectory() as scratch:
        large = Path(scratch) / "3000-dishes.csv"
        write_large_table(folder / "Platillos.csv", large, 3000)
        for dishes, limits, days, objective in [
            (folder / "Platillos.csv", loose, 60, "variety"),
            (folder / "Platillos.csv", relaxed, 60, "variety"),
            (large, loose, 365, "variety"),
            (large, loose, 365, "cost"),
            (large, folder / "Restricciones.csv", 365, "variety"),
        ]:
            settings = {"days": days, "objective": objective, "time_limit": options.seconds}
            # A fresh process for each, so that its peak memory is its own.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                run = pool.submit(one_large_run, dishes, limits, settings, Path(scratch) / "m.xlsx")
                print(f"{dishes.name}, {limits.name}, {days} days, {objective}: {run.result()}")


def rules(options):
    folder = options.data / "cianna"
    with tempfile.TemporaryDirectory() as scratch:
        large = Path(scratch) / "2000-dishes.csv"
        write_large_table(folder / "Platillos.csv", large, 2000)
        for limits in (min((folder / "variants").glob("*.csv")), folder / "Restricciones.csv"):
            tables = menu.read(large, limits)
            for objective, seed in itertools.product(
                ("variety", "cost"), range(1, options.seeds + 1)
            ):
                result = menu.plan(
                    tables,
                    days=200,
                    objective=objective,
                    rules=menu.Rules(**RULES, **SCHOOL_YEAR),
                    time_limit=options.seconds,
                    seed=seed,
                    callback=lambda state: state.feasible,
                    clock=time.process_time,
                )
                print(
                    f"{limits.name}, {objective}, seed {seed}: feasible {result.feasible} after "
                    f"{result.run.elapsed:.1f} s, {len(result.misses)} misses, "
                    f"{len(result.broken_rules)} broken rules"
                )


def editing(options):
    planned, _ = timed(options.data / "cianna", days=60, iterations=100, seed=1)
    generator = np.random.default_rng(1)
    listing = []
    for _ in range(options.seeds):
        place = int(generator.integers(1, 61)), int(generator.integers(len(planned.slots)))
        began = time.process_time()
        others = planned.alternatives(*place)
        listing.append(time.process_time() - began)
        # The dish that breaks the fewest limits, of those that break any.
        edited = planned.replace(*place, next(own for own in others if own.breaks).dish)
        mended = menu.replan(edited, time_limit=options.seconds, seed=1, clock=time.process_time)
        print(
            f"{len(others)} alternatives; mended: feasible {mended.feasible}, "
            f"{len(mended.changes)} changes, proved {mended.fewest_proved}, "
            f"{mended.run.elapsed:.1f} s, conflicts {len(mended.conflicts)}"
        )
    print(f"alternatives in at most {max(listing):.3f} s")


def main():
    parts = {part.__name__: part for part in (cafeteria, memetic, cianna, scale, rules, editing)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--days", type=int, nargs="+", default=[20, 40, 60])
    parser.add_argument("--replacements", nargs="+", default=menu.replacements())
    parser.add_argument("--crossover", default="sx")
    options = parser.parse_args()
    parts[options.part](options)


if __name__ == "__main__":
    main()
