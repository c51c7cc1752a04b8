"""The study files of the comparisons in bench/ stay readable."""

from pathlib import Path

import pytest

from evodiv.study.design import read_design

STUDIES = sorted((Path(__file__).resolve().parents[3] / "bench" / "studies").glob("*.toml"))


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_the_files_that_a_study_names_exist(path):
    design = read_design(path)
    names = [entry.name.rpartition(":")[0] for entry in (*design.problems, *design.algorithms)]
    assert [
        name for name in names if name.endswith(".py") and not (path.parent / name).is_file()
    ] == []
