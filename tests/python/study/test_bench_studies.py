"""The study files of the published experiments stay valid."""

from pathlib import Path

import pytest

import evodiv as ed

STUDIES = sorted((Path(__file__).resolve().parents[3] / "bench" / "studies").glob("*.toml"))


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_the_reduced_setting_is_small(path, tmp_path):
    assert 0 < ed.study.run(path, tmp_path, reduced=True, limit=0).status.planned < 1000
