"""A run of `auto` that release 0.1 saved in any of its stages goes on to its end."""

import numpy as np
import pytest
from auto_runs import FOLDER, RUNS, STOPS, facts

import evodiv as ed

pytestmark = pytest.mark.fixed_seeds


@pytest.mark.parametrize(
    ("name", "stage"), [(name, stage) for name in STOPS for stage in STOPS[name]]
)
def test_it_keeps_its_points_and_spends_exactly_the_rest(name, stage, tmp_path):
    run, then = RUNS[name], dict(np.load(FOLDER / f"{name}.{stage}.npz"))
    path = tmp_path / "run.ckpt"
    path.write_bytes(then.pop("checkpoint").tobytes())
    optimizer = run.optimizer()
    assert optimizer.resume(path)

    opened = facts(run, optimizer)
    # Under noise the answer is an estimate of the search, which a later search makes anew.
    for fact in ("nfev", "open", "ids") if run.noise else then:
        assert np.array_equal(opened[fact], then[fact]), fact

    spent = 0
    while not optimizer.done:
        spent += run.step(optimizer)
    result = optimizer.result()
    assert result.nfev == then["nfev"] + spent == run.budget
    assert optimizer.open_trials == []

    F, violations = run.problem.assess(result.X)
    if not run.noise:
        assert np.allclose(result.F, F)
    if "F" not in then:
        return
    before = then["true_values"]
    assert violations.min() <= then["violation"]
    if run.problem.n_obj > 1:
        # A front of limited size may trade points for others.
        corner = before.max(axis=0) + 1
        volumes = [ed.indicators.hypervolume(front, corner) for front in (F, before)]
        assert volumes[0] >= (0.9 if run.noise else 0.99) * volumes[1]
    elif then["violation"] == 0:
        assert F.min() <= before.min() + 5 * run.noise
