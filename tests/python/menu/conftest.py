"""A fixture that runs `evodiv menu` in a folder with the small tables."""

import shlex
from pathlib import Path

import pytest
from menu_helpers import DISHES, LIMITS

from evodiv.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("dishes.csv").write_text(DISHES)
    Path("limits.csv").write_text(LIMITS)

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(["menu", *shlex.split(line)])
        return stop.value.code, *capsys.readouterr()

    return run
