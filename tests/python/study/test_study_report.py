import csv
import json
import re
import shutil
from pathlib import Path

import pytest

from evodiv import study
from evodiv.study.reporting.tables import Figures, Grid

LABELS = ["<b>", "=1+1", "a_b%", '_$\\x$"><script>alert(1)</script>']


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    design = {
        "title": "</title><i>",
        "problems": [{"name": "zdt1", "n_var": 4, "label": "<u>&amp;"}],
        "algorithms": [
            {"name": "nsga-ii", "label": label, "population": 8 + 4 * index}
            for index, label in enumerate(LABELS)
        ],
        "indicators": [{"name": "igd_plus", "label": "../@igd"}],
        "budget": 300,
        "seeds": 4,
        "samples": 3,
    }
    return study.report(study.run(design, folder, workers=1))


def test_labels_stay_text_in_csv_and_latex(page):
    tables = page.with_name("report-tables")
    with (tables / "igd-means.csv").open(encoding="utf-8") as file:
        header, row = csv.reader(file)
    assert header == ["problem", "<b>", "'=1+1", *LABELS[2:]]
    means = study.load(page.parent).table.groupby("algorithm", sort=False)["../@igd"].mean()
    assert list(map(float, row[1:])) == pytest.approx(list(means), rel=1e-12)
    for file in tables.glob("*.csv"):
        assert not re.search(r'(^|,)"?[=@]', file.read_text(encoding="utf-8"), re.MULTILINE)
    latex = (tables / "igd-means.tex").read_text(encoding="utf-8")
    assert r"\textless{}b\textgreater{} & =1+1 & a\_b\% & \_\$\textbackslash{}x\$" in latex


def test_latex_numbers_and_row_starts():
    rows = [["[a]", Figures(1.5e-9, 0.25, bold=True)], ["*", None], ["b", float("inf")]]
    assert Grid("t", "", ["name", "value"], rows).latex().split("\n")[4:7] == [
        r"{[}a{]} & \textbf{\boldmath $1.500 \times 10^{-9}$} $\pm$ $0.25$ \\",
        r"{*} &  \\",
        r"b & $\infty$ \\",
    ]


def test_the_page_works_alone_and_offline_in_a_browser(page, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("Chromium is not installed")
    alone = Path(shutil.copy(page, tmp_path))
    requests, complaints = [], []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        tab = browser.new_page(offline=True, viewport={"width": 400, "height": 800})
        tab.set_default_timeout(180_000)
        tab.on("request", lambda request: requests.append(request.url))
        tab.on("console", lambda message: complaints.append(message.text))
        tab.goto(alone.as_uri())
        assert tab.title() == tab.inner_text("h1") == "</title><i>"
        assert tab.locator("#igd-means th").all_inner_texts() == ["problem", *LABELS, "<u>&amp;"]
        assert tab.locator("b, i, u, script").count() == 0
        assert tab.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 6
        assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
        with tab.expect_download() as download:
            tab.click("a[download='igd-totals.csv']")
        expected = (page.with_name("report-tables") / "igd-totals.csv").read_bytes()
        assert Path(download.value.path()).read_bytes() == expected
        browser.close()
    assert [url for url in requests if not url.startswith("data:")] == [alone.as_uri()]
    assert complaints == []


def test_an_incomplete_study_says_so_and_old_tables_go(model, command):
    design = {"problems": "model.py:problem", "algorithms": "auto", "budget": 60, "seeds": 3}
    study.run(design, workers=1, limit=0)
    assert "no finished run" in command("study", "report")[2]
    study.run(design, workers=1, limit=1)
    model.switch("broken", True)
    study.run(design, workers=1, limit=1)
    assert command("study", "report", "--figures", 0)[0] == 0
    text = Path("results/report.html").read_text(encoding="utf-8")
    for words in (
        "1 failed and 1 are pending",
        "licence server",
        "CEC score",
        "nothing was tested",
    ):
        assert words in text

    tables = Path("results/report-tables")
    (tables / "mine.csv").touch()
    assert (tables / "failures.csv").exists()
    model.switch("broken", False)
    study.report(study.run(design, workers=1), figures=0)
    assert not (tables / "failures.csv").exists()
    assert (tables / "mine.csv").exists()


def test_a_report_of_imported_results_alone(model, command):
    Path("runs.csv").write_text("problem,algorithm,hv\np,a,1 2 3 4 5\np,b,6 7 8 9 10\n")
    command("study", "import", "runs.csv")
    (comparison,) = json.loads(command("study", "report", "--json")[1])["comparisons"]
    assert comparison["totals"]["b"]["wins"] == 1
    assert comparison["totals"]["a"]["deterioration"] == 5
    assert "must end in .html" in command("study", "report", "--out", "results/study.sqlite")[2]
