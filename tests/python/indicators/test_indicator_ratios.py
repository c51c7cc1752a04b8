import csv

import numpy as np
import pytest

import evodiv as ed
from evodiv import indicators

# The published reference points of these are not 10 % past the nadir.
OTHER_REFERENCE = {"dtlz7", "wfg3", "zdt3", "zdt6"}


def with_front(front, maximize=False):
    return ed.Problem(lambda x: x, [(0, 1)] * 2, n_obj=2, maximize=maximize, pareto_front=front)


def test_fronts_have_the_published_hypervolumes(shared_data):
    with (shared_data / "published" / "hv_reference.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 60
    for row in rows:
        front = ed.problems.get(row["problem"], n_obj=int(row["n_obj"])).pareto_front()
        reference = np.array(row["reference_point"].split(), dtype=float)
        volume = indicators.hypervolume(front, reference)
        assert volume == pytest.approx(float(row["true_hv"]), rel=0.008), row
        if row["problem"] not in OTHER_REFERENCE:
            assert indicators.reference_point(front) == pytest.approx(reference, rel=1e-3), row


@pytest.mark.parametrize("ratio", [indicators.hypervolume_ratio, indicators.r2_ratio])
@pytest.mark.parametrize(
    ("name", "n_obj"), [("zdt1", 2), ("kursawe", 2), ("dtlz2", 2), ("wfg4", 3)]
)
def test_ratios_rise_to_one_at_the_true_front(ratio, name, n_obj):
    front = ed.problems.get(name, n_obj=n_obj).pareto_front()
    assert ratio(front, name) == pytest.approx(1)
    assert 0 == ratio([], name) < ratio(front[::50] + 0.05, name) < ratio(front[::50], name) < 1


@pytest.mark.parametrize(
    ("front", "maximize", "reference"),
    [
        ([[1, 4], [2, 3]], False, [2.2, 4.4]),
        ([[-20, -10], [-10, -20]], False, [-9, -9]),
        ([[-20, 0], [1e-17, -10]], False, [2, 1]),
        ([[30, 300], [40, 500]], [True, False], [27, 550]),
        ([[0, 0]], False, [0.1, 0.1]),
    ],
)
def test_the_reference_point_is_past_any_nadir(front, maximize, reference):
    assert indicators.reference_point(front, maximize=maximize) == pytest.approx(reference)
    volumes = [
        indicators.hypervolume(rows, reference, maximize=maximize) for rows in (front[:1], front)
    ]
    assert indicators.hypervolume_ratio(front[:1], with_front(front, maximize)) == pytest.approx(
        volumes[0] / volumes[1]
    )


def test_each_reference_point_has_its_own_denominator():
    problem = with_front([[0, 1], [1, 0]])
    assert indicators.hypervolume_ratio([[0, 1]], problem, reference=2) == 2 / 3
    assert indicators.hypervolume_ratio([[0, 1]], problem, reference=3) == 6 / 8


def test_r2_ratio_with_a_preferred_point_rewards_the_preferred_part():
    front = ed.problems.get("uf7").pareto_front()
    preferred = front[:, 0] > 0.59
    assert indicators.r2_ratio(front[preferred], "uf7", reference=[0.6, 0]) == pytest.approx(1)
    assert indicators.r2_ratio(front[~preferred], "uf7", reference=[0.6, 0]) < 0.1


@pytest.mark.parametrize("ratio", [indicators.hypervolume_ratio, indicators.r2_ratio])
def test_ratios_name_what_is_missing(ratio):
    with pytest.raises(ValueError, match="3 objectives, but zdt1 has 2"):
        ratio([[1, 2, 3]], "zdt1")
    with pytest.raises(ValueError, match="not known"):
        ratio([[1, 2]], with_front(None))
    with pytest.raises(ValueError, match="did you mean"):
        ratio([[1, 2]], "zdtt1")
    with pytest.raises(TypeError, match="Problem or the name"):
        ratio([[1, 2]], np.eye(2))
    with pytest.raises(ValueError, match="reference"):
        ratio([[1, 2]], "zdt1", reference=[2, -1] if ratio is indicators.hypervolume_ratio else 2)
