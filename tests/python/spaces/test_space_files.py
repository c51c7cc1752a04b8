"""space.toml, and the command that takes it."""

import json
import shlex
import sys
from pathlib import Path

import pytest

import evodiv as ed
from evodiv.cli import main

TEXT = """
# A table for each variable.
rate = {type = "real", low = 1e-4, high = 1, log = true}

["größe"]
type = "choice"
options = ["klein", "groß"]

[layers]
type = "integer"
low = 1
high = 4
when = {"größe" = "groß"}

[route]
type = "permutation"
n = 3
"""
SPACE = ed.Space(
    {
        "rate": ed.Real(1e-4, 1, log=True),
        "größe": ed.Choice(["klein", "groß"]),
        "layers": ed.Integer(1, 4, when={"größe": "groß"}),
        "route": ed.Permutation(3),
    }
)
MODEL = "def objective(x):\n    return x['rate'] + x['route'][0] - x.get('layers', 0)\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("space.toml").write_text(TEXT, encoding="utf-8")
    Path("typed_model.py").write_text(MODEL)


@pytest.mark.parametrize(
    "contents",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("type", "Type").replace('"real"', '"Float"').replace("low", "LOW").encode(),
    ],
)
def test_a_file_as_people_save_it(contents):
    Path("space.toml").write_bytes(contents)
    assert ed.Space.load("space.toml") == SPACE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no variables"),
        ("[a]\ntype = 'real'\nlow = 0,5\nhigh = 1", "line 3.*decimal point"),
        ("[a]\ntype = \u201creal\u201d", "curly quotes"),
        ("[a]\ntype = 'real'\nlow = '0'\nhigh = 1", "'a': low must be a number"),
        ("[a]\ntype = 'real'\nlow = 0\nhihg = 1", "'a': unknown key 'hihg'.*high"),
        ("[a]\ntype = 'permutaton'", "'a': unknown type.*permutation"),
        ("[a]\ntype = 'subset'", "needs the key n"),
        ("[variables.a]\ntype = 'simplex'\nn = 2", r"head it \[a\]"),
        ("[a]\ntype =\u00a0'real'", "no-break spaces"),
        ("```toml\n[a]\n```", "backticks"),
        ("a = [0, 1]", "must be a table"),
        ("[a]\ntype = 'real'\nlow = 0\nhigh = 1\nlog = 'no'", "log must be True or False"),
        ("[a]\ntype = 'simplex'\nn = 2\n[a]", "not valid TOML"),
        pytest.param("a = " + "[" * 5000, "nested too deeply", id="deep"),
    ],
)
def test_a_mistake_names_the_file_and_the_cause(text, message):
    Path("space.toml").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=f"space.toml: .*{message}"):
        ed.Space.load("space.toml")


def run(capsys, *words):
    with pytest.raises(SystemExit) as ended:
        main(["run", "--space", "space.toml", "--seed", "1", *words])
    captured = capsys.readouterr()
    return ended.value.code, captured.out, captured.err


def test_a_function_is_run_and_its_output_starts_the_next_run(capsys):
    function = "typed_model.py:objective"
    status, printed, _ = run(capsys, function, "--budget", "60", "--json", "--out", "best.csv")
    found = json.loads(printed)["x"]
    assert (status, found["größe"], found["layers"], found["route"][0]) == (0, "groß", 4, 0)
    _, printed, _ = run(capsys, function, "--budget", "1", "--json", "--x0", "best.csv")
    assert json.loads(printed)["x"] == found
    _, printed, _ = run(capsys, function, "--budget=1", "--x0", "rate=0.5,größe=klein,route=2,0,1")
    assert "rate = 0.5; größe = klein; route = 2, 0, 1" in printed


def test_a_program_gets_named_values(capsys):
    script = "import sys; print(dict(word.split('=') for word in sys.argv[1:])['rate'])"
    command = shlex.join([sys.executable, "-S", "-c", script])
    status, printed, _ = run(capsys, "--program", command, "--budget", "4", "--json")
    assert status == 0
    assert json.loads(printed)["fun"] == json.loads(printed)["x"]["rate"]


@pytest.mark.parametrize(
    ("words", "message"),
    [(["--bounds", "0:1"], "leave out --bounds"), (["-a", "jso"], "jso searches only numbers")],
)
def test_the_command_refuses_in_one_line(capsys, words, message):
    status, _, said = run(capsys, "typed_model.py:objective", *words)
    assert (status, said.count("\n")) == (2, 1)
    assert message in said
