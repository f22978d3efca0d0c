"""The web application: for this computer alone, and for whoever has its address."""

import logging
import secrets
import socket
import sys
from collections.abc import Callable

import waitress
from flask import Flask, Response, abort, request
from werkzeug.exceptions import HTTPException

from ._decisions import UnusableDecisions
from ._routes import NO_NETWORK, add_adjusting, add_deciding, add_findings, add_reading
from ._session import Session

_HOST = "127.0.0.1"
_THREADS = 8  # more than a browser's six connections, so that no decision waits for one
# s for which a thread that pools or draws may hold up one that reads a page. A page gives way
# dozens of times, so Python's usual 5 ms would add up.
_SWITCH_INTERVAL = 0.0002
_LARGEST_REQUEST = 50_000_000  # bytes; a day's events take 3 MB
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": NO_NETWORK,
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
        # The page sends a change again unless the fault lies in the request itself.
        is_ours = isinstance(error, OSError | UnusableDecisions)
        return Response(str(error), 500 if is_ours else 400, mimetype="text/plain")


def make_app(session: Session, token: str, port: int) -> Flask:
    """Return the application. It serves no file but its scripts and the session's report."""
    app = Flask(__name__, static_folder=None)
    _guard(app, token, port)
    for add_routes in (add_reading, add_deciding, add_adjusting, add_findings):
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
    for group in session.groups():  # now, and not at the first page of each
        if group["focus"] is not None:
            session.results.draw_focus(group["focus"])
    sys.setswitchinterval(_SWITCH_INTERVAL)
    announce(f"http://{_HOST}:{port}/?token={token}")
    server.run()
