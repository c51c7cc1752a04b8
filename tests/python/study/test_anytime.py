"""Run-time distributions, and the export for IOHanalyzer."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evodiv as ed

trajectories = st.lists(st.sampled_from([0.0, 1.0, 2.0, 5.0, -np.inf]), min_size=3, max_size=3)


@settings(max_examples=15, deadline=None)
@given(st.lists(trajectories, min_size=3, max_size=3))
def test_a_distribution_counts_the_targets_reached(values):
    runs = dict(zip([("p", 1), ("p", 2), ("q", 1)], values, strict=True))
    rows = [
        (problem, "a", seed, nfev, value)
        for (problem, seed), own in runs.items()
        for nfev, value in zip((1, 10, 100), own, strict=True)
    ]
    samples = pd.DataFrame(rows[::-1], columns=["problem", "algorithm", "seed", "nfev", "gain"])
    found = ed.study.runtime_distribution(samples, "gain", better="higher", targets=[2, 1])
    for budget, seen in ((1, 1), (9, 1), (10, 2), (100, 3)):
        reached = [np.mean([max(own[:seen]) >= target for target in (1, 2)]) for own in values]
        share = found.share[found.evaluations == budget].item()
        assert share == pytest.approx(np.average(reached, weights=[1, 1, 2]))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    design = {
        "problems": [{"name": "sphere", "sweep": {"n_var": [2, 3]}}],
        "algorithms": [{"name": "de", "population": 10, "label": "../de"}],
        "budget": 1000,
        "seeds": 2,
        "samples": {"logarithmic": 3},
    }
    return ed.study.run(design, tmp_path_factory.mktemp("anytime"), workers=1)


def test_errors_have_fixed_targets_and_other_indicators_their_own(results):
    assert list(results.samples.nfev[:3]) == [10, 100, 1000]
    best = results.samples.groupby(["problem", "seed"]).error.min().to_numpy()
    expected = (best[:, None] <= np.logspace(-8, 2, 51)).mean()
    assert results.runtime_distribution().share.iloc[-1] == pytest.approx(expected)
    shares = results.runtime_distribution("best").share
    assert shares.is_monotonic_increasing
    assert shares.iloc[0] < 0.2 < 0.5 <= shares.iloc[-1]


def test_the_export_has_the_layout_of_iohexperimenter(results, tmp_path, command):
    assert command("study", "export", results.folder, "--out", tmp_path / "ioh.zip")[0] == 0
    with zipfile.ZipFile(tmp_path / "ioh.zip") as archive:
        meta = json.loads(archive.read("de/IOHprofiler_f1_sphere.json"))
        small, large = meta["scenarios"]
        data = archive.read(f"de/{large['path']}").decode()
    assert (meta["algorithm"]["name"], small["dimension"], large["dimension"]) == ("../de", 2, 3)
    second = np.loadtxt(data.split("evaluations raw_y\n")[2].splitlines())
    assert second[0].tolist() == [1, results.samples.error[6:].max()]
    assert second[1:].tolist() == results.samples[["nfev", "error"]][-3:].to_numpy().tolist()
    assert large["runs"][1]["best"]["y"] == results.table.error.iloc[-1]


def test_a_study_shows_as_a_table_in_a_notebook(results):
    median = results.table.error[:2].median()
    assert f"<td>{median:.4g}</td>" in results._repr_html_()
    assert "<th>../de</th>" in results.compare()._repr_html_()
