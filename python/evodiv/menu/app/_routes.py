"""The page's requests, and the guards around them."""

from __future__ import annotations

import io
import mimetypes
from functools import partial
from typing import Any

from flask import Blueprint, Flask, Response, abort, current_app, jsonify, request, send_file
from werkzeug.exceptions import HTTPException

from evodiv.menu._planning import plan
from evodiv.menu._text import LANGUAGES, MenuError, Text, catalogue, say
from evodiv.menu.app._desk import Desk
from evodiv.menu.app._views import job_view, tables_view
from evodiv.menu.output.template import example, template_workbook
from evodiv.menu.output.writing import render
from evodiv.menu.rules.wishes import Rules
from evodiv.menu.tables.reading import read
from evodiv.menu.tables.sheets import MAX_FILE_BYTES, Upload

MAX_REQUEST_BYTES = MAX_FILE_BYTES + 2**20
_MOST_MINUTES = 24 * 60
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}

api = Blueprint("api", __name__, url_prefix="/api")


def create_app(desk: Desk, port: int) -> Flask:
    """Return the application for a server on `port` of the loopback address."""
    # Windows may map these to other types, which a browser refuses to run or apply.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app = Flask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=MAX_REQUEST_BYTES, DESK=desk)
    suffixes = (f":{port}", "") if port == 80 else (f":{port}",)
    hosts = {name + suffix for name in ("127.0.0.1", "localhost") for suffix in suffixes}
    app.before_request(partial(_refuse_strangers, hosts))
    app.after_request(_add_headers)
    app.add_url_rule("/", "page", lambda: app.send_static_file("index.html"))
    app.register_blueprint(api)
    for kind in (HTTPException, KeyError, ValueError, TypeError):
        app.register_error_handler(kind, _explain)
    return app


def _refuse_strangers(hosts: set[str]) -> None:
    """Keep other sites out: a foreign Host is DNS rebinding, a foreign Origin a forged request."""
    host = request.headers.get("Host", "").lower()
    origin = request.headers.get("Origin")
    site = request.headers.get("Sec-Fetch-Site", "none")
    if host not in hosts or (origin is not None and origin.lower() != f"http://{host}"):
        abort(403)
    if request.path != "/" and site not in ("same-origin", "none"):
        abort(403)


def _add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response


def _explain(error: Exception) -> tuple[Response, int]:
    reason: object = error
    status = 400
    if isinstance(error, HTTPException):
        reason, status = error.name, error.code or 500
        if status == 413:
            reason = Text("the files are larger than {size} MB", size=MAX_FILE_BYTES // 2**20)
    elif isinstance(error, KeyError):
        reason, status = Text("this is no longer in memory; load the tables again"), 404
    return jsonify(error=say(reason, _language())), status


def _language() -> str:
    asked = request.args.get("language", "")
    return asked if asked in LANGUAGES else "en"


def _desk() -> Desk:
    desk: Desk = current_app.config["DESK"]
    return desk


def _upload(field: str) -> Upload | None:
    file = request.files.get(field)
    return Upload((file.filename or field)[:200], file.read()) if file else None


def _download(content: bytes, name: Text) -> Response:
    file_name = f"{name.say(_language())}.xlsx"
    return send_file(io.BytesIO(content), _WORKBOOK, as_attachment=True, download_name=file_name)


@api.get("/words")
def words() -> dict[str, str]:
    return catalogue(_language())


@api.get("/template")
def template() -> Response:
    return _download(template_workbook(_language()), Text("menu-template"))


@api.post("/example")
def load_example() -> dict[str, str]:
    return {"id": _desk().tables.put(example(_language()))}


@api.post("/tables")
def load_tables() -> dict[str, str]:
    if (dishes := _upload("dishes")) is None:
        raise MenuError(Text("choose the table of dishes first"))
    tables = read(
        dishes,
        _upload("limits"),
        meals=_upload("meals"),
        decimal=request.form.get("decimal") or None,
    )
    return {"id": _desk().tables.put(tables)}


@api.get("/tables/<name>")
def show_tables(name: str) -> dict[str, Any]:
    return tables_view(_desk().tables.get(name), _language())


@api.post("/runs")
def start_run() -> dict[str, str]:
    asked = request.get_json()
    if not isinstance(asked, dict) or not isinstance(asked.get("rules", {}), dict):
        abort(400)
    minutes = asked.get("minutes")
    if not isinstance(minutes, int | float) or not 0 < minutes <= _MOST_MINUTES:
        raise MenuError(Text("the minutes must be above 0 and at most {n}", n=_MOST_MINUTES))
    search = partial(
        plan,
        _desk().tables.get(asked.get("tables")),
        days=asked.get("days", 0),
        objective=asked.get("objective"),
        rules=Rules(**asked.get("rules", {})),
        time_limit=60.0 * minutes,
    )
    return {"id": _desk().start(lambda callback: search(callback=callback))}


@api.get("/runs/<name>")
def show_run(name: str) -> dict[str, Any]:
    return job_view(_desk().jobs.get(name), _language())


@api.post("/runs/<name>/stop")
def stop_run(name: str) -> dict[str, str]:
    _desk().jobs.get(name).stop()
    return {}


@api.get("/runs/<name>/workbook")
def download_workbook(name: str) -> Response:
    if (menu := _desk().jobs.get(name).menu) is None:
        abort(409)
    return _download(render(menu, ".xlsx", _language()), Text("menu"))
