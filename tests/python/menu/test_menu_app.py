import http.client
import io
import json
import os
import shutil
import threading
import zipfile
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from menu_helpers import DISHES, LIMITS

from evodiv import menu
from evodiv.menu.app import Server


@pytest.fixture(scope="module")
def server():
    with Server() as running:
        thread = threading.Thread(target=running.run)
        thread.start()
        yield running
        running.stop()
        thread.join()


def send(server, method, path, body=None, **headers):
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc)
    connection.request(method, path, body, {k.replace("_", "-"): v for k, v in headers.items()})
    response = connection.getresponse()
    answer = response.status, response.read()
    connection.close()
    return answer


def send_file(server, content):
    head = b'--edge\r\nContent-Disposition: form-data; name="dishes"; filename="a.xlsx"\r\n\r\n'
    body = head + content + b"\r\n--edge--\r\n"
    return send(
        server, "POST", "/api/tables", body, Content_Type="multipart/form-data; boundary=edge"
    )


def test_only_this_computer_and_this_page_are_served(server):
    assert urlsplit(server.url).hostname == "127.0.0.1"
    own = server.url.rstrip("/")
    assert send(server, "POST", "/api/example", Origin=own)[0] == 200
    assert send(server, "GET", "/", Host=own.replace("http://127.0.0.1", "localhost"))[0] == 200
    for headers in (
        {"Host": "other.example"},
        {"Host": own.replace("http://127.0.0.1", "127.0.0.1.other.example")},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
    ):
        assert send(server, "POST", "/api/example", **headers)[0] == 403
        assert send(server, "GET", "/api/words", **headers)[0] == 403


def test_uploads_are_limited_packed_and_unpacked(server):
    status, body = send_file(server, bytes(22 * 2**20))
    assert (status, json.loads(body)["error"]) == (413, "the files are larger than 20 MB")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(101 * 2**20))
    status, body = send_file(server, packed.getvalue())
    assert (status, json.loads(body)["error"]) == (400, "a.xlsx unpacks to more than 100 MB")


@pytest.mark.parametrize(
    ("body", "status"),
    [("[]", 400), ("{", 400), ('{"minutes": 1e9}', 400), ('{"minutes": 1, "tables": "x"}', 404)],
)
def test_malformed_requests_get_an_explanation(server, body, status):
    answer = send(server, "POST", "/api/runs", body, Content_Type="application/json")
    assert answer[0] == status
    assert json.loads(answer[1])["error"]


def test_a_port_in_use_is_explained(server):
    with pytest.raises(OSError, match="try another"):
        Server(urlsplit(server.url).port)


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser, server):
    context = browser.new_context(viewport={"width": 1280, "height": 800}, locale="en-GB")
    context.set_default_timeout(90_000)
    page = context.new_page()
    trouble = []
    page.on("pageerror", trouble.append)
    page.on("request", lambda sent: sent.url.startswith(server.url) or trouble.append(sent.url))
    page.goto(server.url)
    page.wait_for_selector("#template[href]")
    yield page
    context.close()
    assert trouble == []


def photograph(page, name):
    if folder := os.environ.get("EVODIV_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


def test_from_the_example_to_a_workbook(page, tmp_path):
    photograph(page, "start")
    page.get_by_role("button", name="Try the example").click()
    page.get_by_label("Days", exact=True).fill("12")
    page.get_by_label("Minutes to search").fill("30")
    page.locator("#rules summary").click()
    page.get_by_label("Serve this dish").fill("Chicken paella")
    page.get_by_label("on day").fill("3")
    page.locator("#add-pin").click()
    page.get_by_label("Leave out a dish or tag").fill("fish")  # counts without pressing Add
    page.get_by_role("button", name="Plan the menu").click()
    page.get_by_text("A menu within the limits is ready").wait_for()
    page.reload()
    page.get_by_text("A menu within the limits is ready").wait_for()
    photograph(page, "searching")
    page.get_by_role("button", name="Stop and keep the best menu").click()
    page.get_by_text("This menu meets every limit.").wait_for()
    photograph(page, "menu")
    assert page.locator("#calendar table").count() == 3
    assert page.locator("#charts figure").count() == len(menu.example().limits)
    assert page.locator("#charts figure").first.locator("circle").count() == 12

    with page.expect_download() as download:
        page.get_by_role("link", name="Download the workbook").click()
    download.value.save_as(tmp_path / "menu.xlsx")
    rules = menu.Rules(exclude="fish", pins={3: "Chicken paella"})
    saved = menu.check(tmp_path / "menu.xlsx", menu.example(), rules=rules)
    assert saved.feasible
    shown = page.locator("#calendar tbody tr").first.locator("td").all_inner_texts()
    assert shown == [day[0] for day in saved.days[:5]]


def test_own_tables_in_spanish_from_a_mistake_to_an_infeasible_menu(page):
    def choose(field, text):
        file = {"name": f"{field}.csv", "mimeType": "text/csv", "buffer": text.encode()}
        page.set_input_files(f"#{field}", file)

    page.select_option("#language", "es")
    page.get_by_role("heading", name="Planificador de menús").wait_for()
    choose("dishes", DISHES.replace("Stew", "<img src=x>"))
    choose("limits", LIMITS.replace("700", "mucho"))
    page.get_by_text("limits.csv, fila 2, columna 'Max': 'mucho' no es un número").wait_for()
    photograph(page, "mistake")
    choose("limits", LIMITS.replace("500,700", "800,900"))
    page.get_by_label("Días", exact=True).fill("7")
    page.get_by_role("button", name="Planificar el menú").click()
    page.get_by_text("No existe ningún menú factible").wait_for()
    assert "50 de menos" in page.locator("#verdict").inner_text()
    assert "<img src=x>" in page.locator("#calendar").inner_text()
    assert page.locator("img").count() == 0
    assert page.locator("#charts figure.missed").count() == 2
    photograph(page, "infeasible")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    photograph(page, "narrow")
    page.select_option("#language", "en")
    page.get_by_text("No feasible menu exists").wait_for()
