"""The published tables, and ours beside them."""

import importlib.util
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evodiv as ed
from evodiv.study.published.beside import side_by_side
from evodiv.study.published.index import find_table
from evodiv.study.published.reproducing import _design

MENUS = Path(__file__).resolve().parents[4] / "shared" / "data" / "menu"


def test_every_published_row_has_its_algorithm_and_problem():
    if importlib.util.find_spec("minionpy") is None:
        pytest.skip("needs the CEC data")
    for table in ed.study.published_tables():
        if not table.file.exists():
            continue
        whole, reduced = (_design(table, reduced=small) for small in (False, True))
        assert reduced.problems, table.name
        assert reduced.algorithms, table.name
        assert table.runs in (0, len(whole.seeds))
        rows = table.figures()
        absent = {row["algorithm"] for row in rows} - {entry.label for entry in whole.algorithms}
        assert absent <= {"sms-emoa with DE"}, table.name
        assert {row.get("problem") for row in rows} <= {None, *(p.name for p in whole.problems)}


def test_the_printed_counts_of_wins_and_losses_balance():
    for table in ed.study.published_tables():
        rows = [row for row in table.figures() if "wins" in row]
        gap = sum(int(row["wins"]) - int(row["losses"]) for row in rows)
        assert gap == 0, table.name


def test_the_difference_is_tested_as_scipy_would():
    runs = pd.DataFrame({"problem": "uf5", "n_obj": 2, "algorithm": "vsd-moea", "seed": range(5)})
    runs["hypervolume_ratio"] = ours = np.array([0.6, 0.7, 0.65, 0.62, 0.71])
    (row,) = side_by_side(find_table("5.3"), runs, {"hypervolume_ratio": "higher"}).itertuples()
    assert (row.mean, row.published_mean, row.runs) == (pytest.approx(0.656), 0.589, 5)
    expected = stats.ttest_ind_from_stats(0.656, ours.std(ddof=1), 5, 0.5895, 0.050, 35)
    assert row.p_value == pytest.approx(expected.pvalue)


def test_a_table_runs_with_the_thesis_denominators_and_shares_its_runs(model, command):
    setting = ("--only", "wfg1", "--only", "vsd-moea", "--seeds", 2, "--budget", 300)
    status, printed, _ = command("study", "reproduce", "thesis-5.3", *setting, "--workers", 1)
    assert status == 0
    for words in ("(0.993)", "1 of 1 tested", "evaluations 300 in place of 2,500,000"):
        assert words in printed
    results = ed.study.load("reproductions/vsd_moea")
    front = results.run("wfg1 (n_obj=2)", "vsd-moea", 1).F
    volume = ed.indicators.hypervolume(front, [2.2, 4.4])
    assert results.table.hypervolume_ratio[0] == pytest.approx(volume / 6.331684584)
    printed = command("study", "reproduce", "d.1", *setting, "--limit", 0, "--json")[1]
    (row,) = json.loads(printed)["rows"]
    assert (row["runs"], row["published_mean"], row["differs"]) == (2, 0.009, True)


def test_names_are_listed_and_checked(command):
    assert "(also chapter-6)" in command("study", "reproduce", "--list")[1]
    assert "did you mean" in command("study", "reproduce", "thesis-5.33")[2]
    assert "--data" in command("study", "reproduce", "thesis-4.5")[2]


@pytest.mark.skipif(not MENUS.is_dir(), reason="needs the thesis's menu data")
def test_a_table_of_menus(tmp_path):
    setting = {"seeds": 1, "budget": 0.3, "only": ["20 days", "bnp sx"], "data": MENUS}
    (row,) = ed.study.reproduce("4.5", tmp_path, **setting).table.itertuples()
    assert row.mean >= 20.264
    assert row.published_mean == 20.265
