"""The web application: for this computer alone, and for whoever has its address."""

import json
import logging
import secrets
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import waitress
from flask import Flask, Response, abort, jsonify, request
from werkzeug.exceptions import HTTPException

from .._utils import Array
from ..report import render
from ._session import Session
from ._viewer import Filters

_TEMPLATES = Path(__file__).with_name("templates")
_HOST = "127.0.0.1"
_THREADS = 8  # more than a browser's six connections, so that no decision waits for one
_LARGEST_REQUEST = 50_000_000  # bytes; a day's events take 3 MB
_NO_NETWORK = (
    "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": _NO_NETWORK,
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _guard(app: Flask, token: str, port: int) -> None:
    """Refuse strangers. There is no cookie, which every port of this computer would get."""
    hosts = [name if port == 80 else f"{name}:{port}" for name in (_HOST, "localhost")]

    @app.before_request
    def check() -> None:
        host = request.headers.get("Host", "").lower()
        if host not in hosts or request.headers.get("Origin") not in (
            None,
            f"http://{host}",
        ):
            abort(403, "This server answers only its own page.")
        if not secrets.compare_digest(
            request.args.get("token", "").encode(), token.encode()
        ):
            abort(
                403, "Open the whole address that mne-focaldetect review printed last."
            )

    @app.after_request
    def add_headers(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    @app.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> Response:
        return Response(error.description, error.code, mimetype="text/plain")

    @app.errorhandler(ValueError)
    @app.errorhandler(OSError)
    def explain(error: Exception) -> Response:
        return Response(
            str(error),
            500 if isinstance(error, OSError) else 400,
            mimetype="text/plain",
        )


def _html(page: str | bytes, allowed: str) -> Response:
    policy = f"{_NO_NETWORK}; style-src 'unsafe-inline'; {allowed}"
    return Response(page, headers={"Content-Security-Policy": policy})


def _floats(values: Array, **about: Any) -> Response:
    headers = {"X-About": json.dumps(about | {"columns": values.shape[1]})}
    return Response(
        values.astype("<f4").tobytes(),
        headers=headers,
        mimetype="application/octet-stream",
    )


def _field(name: str, kind: Any) -> Any:
    body = request.get_json()
    if not (isinstance(body, dict) and isinstance(body.get(name), kind)):
        raise ValueError(f"The request lacks a valid {name}.")
    return body[name]


def _as_columns(events: pd.DataFrame) -> dict[str, list[Any]]:
    score = events.score.astype(float).round(1)
    columns = {
        name: events[name].tolist()
        for name in ("onset", "duration", "status", "origin")
    }
    return columns | {
        "id": events.index.tolist(),
        "peak": events.peak_time.tolist(),
        "score": score.astype(object).where(score.notna(), None).tolist(),
    }


def _add_reading(app: Flask, session: Session) -> None:
    @app.get("/")
    def index() -> Response:
        nonce = secrets.token_urlsafe(16)
        recording = session.viewer.describe()
        page = render(
            "app.html",
            _TEMPLATES,
            name=session.name,
            file=session.file.path.name,
            recording=recording,
            nonce=nonce,
        )
        return _html(
            page,
            f"script-src 'nonce-{nonce}'; connect-src 'self'; img-src 'self' data:",
        )

    @app.get("/page")
    def page() -> Response:
        start, seconds, *filters = (
            float(request.args[name]) for name in ("start", "seconds", *Filters._fields)
        )
        page = session.viewer.page(
            start, seconds, request.args["montage"], Filters(*filters)
        )
        return _floats(
            page.data, start=page.start, sfreq=page.sfreq, faulty=page.faulty
        )

    @app.get("/map")
    def map_weights() -> Response:
        return _floats(session.viewer.map_weights())


def _add_deciding(app: Flask, session: Session) -> None:
    @app.get("/events")
    def events() -> Response:
        events, revision = session.current()
        is_news = request.args.get("seen", type=int) != revision
        return jsonify(
            revision=revision, events=_as_columns(events) if is_news else None
        )

    @app.post("/decide")
    def decide() -> Response:
        return jsonify(
            revision=session.decide(_field("changes", dict), _field("seen", int))
        )

    @app.post("/add")
    def add() -> Response:
        name, before = session.add(
            _field("kind", str),
            _field("start", int | float),
            _field("end", int | float),
        )
        return jsonify(id=name, before=before)

    @app.post("/similar")
    def similar() -> Response:
        return jsonify(text=session.find_more())


def _add_findings(app: Flask, session: Session) -> None:
    @app.get("/groups")
    def groups() -> Response:
        return jsonify(session.groups())

    @app.get("/focus/<int:number>")
    def focus(number: int) -> Response:
        return Response(session.draw_focus(number), mimetype="image/png")

    @app.get("/report")
    def report() -> Response:
        session.write_report()
        return _html(
            session.report_path.read_bytes(),
            "script-src 'unsafe-inline'; img-src data:",
        )


def make_app(session: Session, token: str, port: int) -> Flask:
    """Return the application. It serves no file but the session's own report."""
    app = Flask(__name__, static_folder=None)
    _guard(app, token, port)
    for add_routes in (_add_reading, _add_deciding, _add_findings):
        add_routes(app, session)
    return app


def listen(port: int) -> socket.socket:
    """Take a port of the loopback address; 0 is any free one."""
    try:
        return socket.create_server((_HOST, port))
    except (OSError, OverflowError) as error:
        raise OSError(
            f"Cannot use port {port} ({error}). Give another --port, or none."
        ) from None


def serve(
    session: Session, listener: socket.socket, announce: Callable[[str], None]
) -> None:
    """Call ``announce`` with the address, and answer until Ctrl-C."""
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = waitress.create_server(
        make_app(session, token, port),
        sockets=[listener],
        threads=_THREADS,
        max_request_body_size=_LARGEST_REQUEST,
        outbuf_overflow=_LARGEST_REQUEST,  # or EEG would pass through temporary files
    )
    announce(f"http://{_HOST}:{port}/?token={token}")
    server.run()
