"""Putting a report together and writing its files."""

import base64
from importlib import resources
from pathlib import Path

import jinja2

from evodiv._support.files import PathLike, atomic_write, require_writable
from evodiv.study.entries import to_json, whole_number
from evodiv.study.reporting.figures import make_galleries
from evodiv.study.reporting.sections import Section, make_sections
from evodiv.study.reporting.tables import Grid, frame_grid
from evodiv.study.results import Results
from evodiv.study.statistics import TESTS

_MANIFEST = ".written"


def report(
    results: Results | PathLike,
    out: PathLike | None = None,
    *,
    test: str = "mann-whitney",
    alpha: float = 0.05,
    figures: int | None = 60,
) -> Path:
    """Write a study's report, and return the path of its HTML file.

    The file holds everything, works offline and runs no script. Its tables are also written as
    CSV and LaTeX to a folder beside it: ``report-tables`` for ``report.html``.

    Parameters
    ----------
    results : Results or path
        The study, or its folder. It need not be complete.
    out : path, optional
        The HTML file; ``report.html`` in the study's folder by default.
    test, alpha
        As in `compare`.
    figures : int or None
        The most figures to draw, or None for all. Sweeps and box plots come first.
    """
    return write_report(results, out, test=test, alpha=alpha, figures=figures)[0]


def write_report(
    results: Results | PathLike,
    out: PathLike | None,
    *,
    test: str,
    alpha: float,
    figures: int | None,
) -> tuple[Path, list[Section]]:
    """Do the work of `report`, and return its comparisons as well."""
    results = results if isinstance(results, Results) else Results(results)
    limit = None if figures is None else whole_number(figures, "figures", least=0)
    path = results.folder / "report.html" if out is None else Path(out)
    if path.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"the report is an HTML file, so {path} must end in .html")
    require_writable(path)
    if results.table.empty and not results.status.failed:
        raise ValueError(f"{results.folder} has no finished run to report yet")

    sections = make_sections(results, test, alpha)
    galleries, left_out = make_galleries(results, limit)
    data = [frame_grid("runs", "every run", results.runs)]
    settings, failures = _settings(results), _failures(results)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        title=results.catalogue.title,
        facts=_facts(results),
        cautions=_cautions(results),
        procedure=f"{TESTS[test]}, at the {100 * alpha:g} % level",
        sections=sections,
        galleries=galleries,
        left_out=left_out,
        settings=settings,
        failures=failures,
        data=data,
    )
    typeset = [*(g for s in sections for g in (*s.shown, *s.folded)), *settings, *failures]
    plain = [*data, *(grid for section in sections for grid in section.data)]
    files = {f"{grid.name}.tex": grid.latex() for grid in typeset}
    files |= {f"{grid.name}.csv": grid.csv() for grid in (*typeset, *plain)}
    _write_tables(path.with_name(f"{path.stem}-tables"), files)
    with atomic_write(path) as stream:
        stream.write(page.encode())
    return path, sections


def _write_tables(folder: Path, files: dict[str, str]) -> None:
    """Write `files`, and remove those of an earlier report that this one no longer has."""
    folder.mkdir(exist_ok=True)
    manifest = folder / _MANIFEST
    earlier = manifest.read_text(encoding="utf-8").split() if manifest.is_file() else []
    for name, text in (files | {_MANIFEST: "\n".join(files)}).items():
        with atomic_write(folder / name) as stream:
            stream.write(text.encode())
    for file in folder.iterdir():
        if file.name in earlier and file.name not in files:
            file.unlink()


def _facts(results: Results) -> str:
    runs = results.runs
    counts = {name: runs[name].nunique() for name in ("algorithm", "problem")} | {"run": len(runs)}
    text = ", ".join(f"{n:,} {name}{'' if n == 1 else 's'}" for name, n in counts.items())
    versions = ", ".join(sorted(runs["version"].dropna().unique()))
    return f"{text}. Run with evodiv {versions}." if versions else f"{text}."


def _cautions(results: Results) -> list[str]:
    """Say what a reader must know before trusting the tables."""
    status, runs, found = results.status, results.runs, list(results.status.notes)
    if status.pending or status.failed:
        found.append(
            f"The study is incomplete: of {status.planned:,} runs, {status.failed:,} failed and "
            f"{status.pending:,} are pending. The tables cover the others."
        )
    if infeasible := runs["feasible"].eq(False).sum():
        found.append(f"Runs with no feasible point, given the worst values: {infeasible}.")
    pooled = [p.label for p in results.catalogue.problems if any(m["pooled"] for m in p.measures)]
    if pooled:
        found.append(
            f"No true front is known for {', '.join(pooled)}. The best points of all runs stand "
            "in for it, so these values change as runs are added."
        )
    for source, rows in runs.groupby("source", sort=False):
        found.append(f"Imported from {Path(source).name}: {', '.join(rows['algorithm'].unique())}.")
    return found


def _settings(results: Results) -> list[Grid]:
    catalogue = results.catalogue
    if not catalogue.cells:
        return []
    algorithms = dict.fromkeys((cell.algorithm, _listed(cell.settings)) for cell in catalogue.cells)
    problems = []
    for problem in catalogue.problems:
        budgets = dict.fromkeys(c.budget for c in catalogue.cells if c.problem == problem.label)
        shown = "; ".join("time limit" if budget is None else f"{budget:,}" for budget in budgets)
        sizes = [problem.n_var, problem.n_obj]
        problems.append([problem.label, *sizes, shown, _listed(problem.settings)])
    header = ["problem", "n_var", "n_obj", "budget", "settings"]
    return [
        Grid("algorithms", "Algorithms", ["algorithm", "settings"], list(map(list, algorithms))),
        Grid("problems", "Problems", header, problems),
    ]


def _listed(settings: dict[str, object]) -> str:
    given = {key: value for key, value in settings.items() if value is not None}
    return ", ".join(f"{key} = {to_json(value)[:200]}" for key, value in given.items())


def _failures(results: Results) -> list[Grid]:
    failures = results.failures
    if failures.empty:
        return []
    counts = failures.groupby(["problem", "algorithm", "message"], sort=False).size()
    return [frame_grid("failures", "Failed runs", counts.reset_index(name="runs"))]
