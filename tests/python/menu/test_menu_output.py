import json
import os
import signal
from pathlib import Path

import openpyxl
import pytest
from menu_helpers import DISHES, LIMITS, tables, upload

from evodiv import menu

GOOD = [["Salad", "Pasta"], ["Ham", "Beans"], ["Soup", "Beans"], ["Salad", "Fish"]]
BAD = [["Soup", "Fish"], ["Salad", "Pasta"]]


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".json"])
@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize("names", [GOOD, BAD])
def test_saved_menus_read_back_and_say_when_they_are_not_feasible(
    tmp_path, suffix, language, names
):
    path = tmp_path / f"menu{suffix}"
    menu.check(names, tables()).save(path, language)
    assert menu.check(path, tables()).days == names
    if suffix == ".xlsx":
        text = str([list(sheet.values) for sheet in openpyxl.load_workbook(path)])
    else:
        text = path.read_text(encoding="utf-8")
    warning = {"en": "50 too little", "es": "50 de menos"}[language]
    assert (warning in text) == (names is BAD)


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".json"])
def test_files_of_the_first_format_still_read(suffix):
    assert (
        menu.check(Path(__file__).parent / "fixtures" / f"menu-v1{suffix}", tables()).days == GOOD
    )


@pytest.mark.parametrize("name", ["=1+1", "+SUM(A1)", "@home", "#1 soup", "#N/A soup", "{0} <b>"])
def test_names_stay_text(tmp_path, name):
    kitchen = tables(
        DISHES.replace("Soup", name).replace("Salt", "=A1"), LIMITS.replace("Salt", "=A1")
    )
    result = menu.check([[name, "Pasta"]] * 2, kitchen)
    for suffix in (".xlsx", ".csv"):
        result.save(tmp_path / f"menu{suffix}")
        assert menu.check(tmp_path / f"menu{suffix}", kitchen).days[0][0] == name
    book = openpyxl.load_workbook(tmp_path / "menu.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert name in [cell.value for cell in cells]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(f",{sign}" in (tmp_path / "menu.csv").read_text("utf-8") for sign in "=+@")


def test_the_workbook_is_printable_and_holds_the_nutrients(tmp_path):
    menu.check(BAD, tables()).save(tmp_path / "menu.xlsx")
    book = openpyxl.load_workbook(tmp_path / "menu.xlsx")
    assert all(sheet.sheet_properties.pageSetUpPr.fitToPage for sheet in book)
    assert book["Menu"].print_title_rows
    assert list(book["Nutrients"].values)[2:] == [
        ("Energy", "each day", 500, 700, 450, 525, 600, "MISSED"),
        ("Salt", "on average", 0, 2, 1.25, 1.625, 2, "met"),
    ]


def test_menus_edited_by_hand():
    moved = upload("menu.csv", "Main;Notes;Day;starter\nbeans;party;2;HAM\nPasta;;1;Salad")
    assert menu.check(moved, tables()).days == GOOD[:2]
    original = upload("menu.csv", "DIA,A,B,Energy\n1,Salad,Pasta,(600)")
    assert menu.check(original, tables()).days == GOOD[:1]
    for name, content, message in [
        (
            "m.csv",
            "Day,Starter,Main\n1,Salad,Psta",
            "row 2, column 'Main': .* did you mean 'Pasta'",
        ),
        ("m.csv", "Day,Starter,Main\n1,Pasta,Fish", "'Pasta' is not a dish for 'Starter'"),
        ("m.csv", "Day,Main\n1,Pasta", "needs a column headed 'Starter'"),
        ("m.json", '{"days": [["Salad"]]}', "m.json, day 1: a list of 2 dishes"),
        ("m.json", '{"days": [], "version": 2}', "newer evodiv"),
        ("m.json", "{", "not valid JSON"),
    ]:
        with pytest.raises(ValueError, match=message):
            menu.check(upload(name, content), tables())


def test_command_plans_and_checks(command):
    status, out, err = command(
        "plan dishes.csv --limits limits.csv --days 4 --pin 2=Fish "
        "--max-repeats Main=2 --out menu.xlsx --json"
    )
    result = json.loads(out)
    assert (status, err, result["feasible"], result["proved"]) == (0, "", True, True)
    assert result["days"][1][1] == "Fish"
    status, out, _ = command("check menu.xlsx . --json")
    assert (status, json.loads(out)["score"]) == (0, result["score"])
    status, out, _ = command("check menu.xlsx . --exclude fish --language es")
    assert status == 3
    assert "'Fish' está excluido" in out


def test_command_has_its_own_status_for_an_infeasible_menu(command):
    status, out, _ = command("plan . --days 5 --max-repeats 1 --iterations 5")
    assert status == 3
    assert "No feasible menu exists" in out


def test_command_keeps_the_best_menu_on_ctrl_c(command, monkeypatch):
    plan = menu.plan

    def interrupted(*arguments, **options):
        signal.raise_signal(signal.SIGINT)
        return plan(*arguments, **options)

    monkeypatch.setattr(menu, "plan", interrupted)
    status, out, _ = command("plan . --objective variety --time-limit 600 --out menu.csv")
    assert status == 0
    assert "stopped early" in out
    assert len(menu.check("menu.csv", ".").days) == 20


def test_command_prints_the_menu_that_it_cannot_save(command, monkeypatch):
    def refuse(*_):
        raise PermissionError("the file is open elsewhere")

    monkeypatch.setattr(os, "fsync", refuse)
    status, out, err = command("plan . --days 2 --out menu.xlsx")
    assert status == 2
    assert "Pasta" in out
    assert "open elsewhere" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan nowhere.csv", "cannot read nowhere.csv"),
        ("plan dishes.csv", "the limits are missing"),
        ("plan . --out menu.pdf", ".xlsx, .csv or .json"),
        ("plan . --out no/menu.csv", "no folder"),
        ("plan . --out dishes.csv", "which is an input"),
        ("plan dishes.csv --limits limits.csv --out limits.csv", "which is an input"),
        ("plan . --pin Soup", "DAY=DISH"),
        ("plan . --max-repeats few", "NAME=N"),
        ("plan . --time-limit -1", "positive"),
        ("plan . --language fr", "'en' or 'es'"),
        ("plan . --replacement bnp", "--solver memetic"),
        ("template .", "exists already"),
    ],
)
def test_command_explains_mistakes_in_one_line(command, line, message):
    status, out, err = command(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert Path("dishes.csv").read_text() == DISHES
