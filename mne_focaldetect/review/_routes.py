"""What the page can ask of its session. Without ``recording``, a request means the first."""

import json
import secrets
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from flask import Flask, Response, abort, jsonify, request

from .._utils import Array
from ..report import read_asset, render
from ._adjustments import Adjustments
from ._decisions import KINDS
from ._session import Saved, Session
from ._viewer import Filters, Viewer

NO_NETWORK = (
    "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_TEMPLATES = Path(__file__).with_name("templates")
# By the paths that the modules import each other by
_SCRIPTS = {
    "report/templates/traces.js": "traces.js",
    **{
        f"review/templates/app/{f.name}": f"app/{f.name}"
        for f in _TEMPLATES.glob("app/*.js")
    },
}
_OPEN_VIEWERS = 8  # recordings: each tab keeps three open
_SHORTEST_BAD = 0.1  # s


def _html(page: str | bytes, allowed: str) -> Response:
    policy = f"{NO_NETWORK}; style-src 'unsafe-inline'; {allowed}"
    return Response(page, headers={"Content-Security-Policy": policy})


def _floats(values: Array, **about: Any) -> Response:
    headers = {"X-About": json.dumps(about | {"columns": values.shape[1]})}
    return Response(
        values.astype("<f4").tobytes(),
        headers=headers,
        mimetype="application/octet-stream",
    )


def _field(name: str, kind: Any, *default: Any) -> Any:
    body = request.get_json()
    if isinstance(body, dict) and name not in body and default:
        return default[0]
    if not (isinstance(body, dict) and isinstance(body.get(name), kind)):
        raise ValueError(f"The request lacks a valid {name}.")
    return body[name]


def _number() -> int:
    return int(request.args.get("recording", 0))


def _as_columns(events: pd.DataFrame) -> dict[str, list[Any]]:
    score = events.score.astype(float).round(1)
    names = ("onset", "duration", "status", "origin", "recording", "group")
    return {name: events[name].tolist() for name in names} | {
        "id": events.index.tolist(),
        "peak": events.peak_time.tolist(),
        "score": score.astype(object).where(score.notna(), None).tolist(),
    }


def _describe_study(session: Session) -> dict[str, Any]:
    results, first = session.results, session.recordings[0].record
    return {
        "length": results.length,
        "usable": results.usable.round(1).tolist(),
        "threshold": results.threshold,
        "adjusted": results.n_adjusted,
        "hasTrends": bool(first.epochs),
        "recordings": [
            {
                "name": one.record.name,
                "at": place.offset,
                "gaps": place.gaps.tolist(),
                "length": one.raw.duration,
            }
            for one, place in zip(session.recordings, results.places, strict=True)
        ],
    }


def _describe_runs(session: Session, number: int) -> list[list[Any]]:
    """Return the (start, end, text) of the events that are shown but not decided on."""
    return [
        [
            *one.spans[0].round(2).tolist(),
            f"{kind}, {one.frequency[0]:.1f} Hz, {one.regions[0]}",
        ]
        for kind, found in session.recordings[number].record.events.items()
        if kind not in KINDS
        for one in found
    ]


def add_reading(app: Flask, session: Session) -> None:
    """Add the page, its scripts and its EEG."""

    @lru_cache(_OPEN_VIEWERS)
    def open_viewer(name: str, adjustments: Adjustments) -> Viewer:
        (one,) = (one for one in session.recordings if one.record.name == name)
        return Viewer(adjustments.marked(one.raw), one.record.events["discharge"])

    def viewer() -> Viewer:
        one = session.recording(_number())
        return open_viewer(one.record.name, one.adjustments)

    @app.get("/")
    def index() -> Response:
        nonce = secrets.token_urlsafe(16)
        # A module's imports cannot carry the token, so a map adds it.
        imports = {
            f"/script/{path}": f"/script/{path}?token={request.args['token']}"
            for path in _SCRIPTS
        }
        page = render(
            "app.html",
            _TEMPLATES,
            name=session.name,
            study=_describe_study(session),
            imports=imports,
            nonce=nonce,
        )
        return _html(
            page,
            f"script-src 'nonce-{nonce}' 'self'; connect-src 'self'; img-src 'self' data:",
        )

    @app.get("/script/<path:name>")
    def script(name: str) -> Response:
        if name not in _SCRIPTS:
            abort(404)
        return Response(
            read_asset(_SCRIPTS[name], _TEMPLATES), mimetype="text/javascript"
        )

    @app.get("/study")
    def study() -> Response:
        return jsonify(_describe_study(session))

    @app.get("/recording")
    def recording() -> Response:
        one = session.recording(_number())
        return jsonify(
            viewer().describe()
            | {
                "runs": _describe_runs(session, _number()),
                "states": session.results.states.get(one.record.name, []),
                "channels": one.original.events["discharge"].channels,
                "badChannels": one.adjustments.bad_channels,
                "badStretches": one.adjustments.bad_stretches,
            }
        )

    @app.get("/page")
    def page() -> Response:
        start, seconds, *filters = (
            float(request.args[name]) for name in ("start", "seconds", *Filters._fields)
        )
        page = viewer().page(start, seconds, request.args["montage"], Filters(*filters))
        return _floats(
            page.data, start=page.start, sfreq=page.sfreq, faulty=page.faulty
        )

    @app.get("/map")
    def map_weights() -> Response:
        return _floats(viewer().map_weights())


def add_deciding(app: Flask, session: Session) -> None:
    """Add the events, and the changes to them."""

    def answer(saved: Saved, **more: Any) -> Response:
        return jsonify(saved._asdict() | more)

    @app.get("/events")
    def events() -> Response:
        events, revision = session.current()
        is_news = request.args.get("seen", type=int) != revision
        return jsonify(
            revision=revision,
            events=_as_columns(events) if is_news else None,
            adjusted=session.results.n_adjusted,
        )

    @app.post("/decide")
    def decide() -> Response:
        revision, saved = session.decide(
            _field("changes", dict),
            _field("seen", int),
            _field("expected", dict, None),
            _field("group", str, ""),
        )
        return answer(saved, revision=revision)

    @app.post("/undo")
    def undo() -> Response:
        return answer(session.undo(_field("undo", str)))

    @app.post("/add")
    def add() -> Response:
        start, end = _field("start", int | float), _field("end", int | float)
        before, saved = session.add(_field("kind", str), start, end, _number())
        return answer(saved, id=saved.ids[0], before=before)

    @app.post("/move")
    def move() -> Response:
        start, end = _field("start", int | float), _field("end", int | float)
        return answer(
            session.move_ends(_field("id", str), start, end, _field("expected", dict))
        )

    @app.post("/regroup")
    def regroup() -> Response:
        return answer(
            session.regroup(
                list(map(str, _field("ids", list))),
                list(map(str, _field("into", list))),
                _field("expected", dict, None),
            )
        )

    @app.post("/similar")
    def similar() -> Response:
        return jsonify(text=session.find_more(_number()))


def _toggled(items: tuple[Any, ...], item: Any, is_bad: bool) -> tuple[Any, ...]:
    return (*(other for other in items if other != item), *[item] * is_bad)


def add_adjusting(app: Flask, session: Session) -> None:
    """Add the changes after which the EEG is searched again."""

    @app.post("/bad-channel")
    def bad_channel() -> Response:
        name, is_bad = _field("name", str), _field("bad", bool)
        if (
            name
            not in session.recording(_number()).original.events["discharge"].channels
        ):
            raise ValueError("This recording has no such channel of EEG.")
        session.adjust(
            [_number()],
            lambda a: replace(a, bad_channels=_toggled(a.bad_channels, name, is_bad)),
        )
        return jsonify()

    @app.post("/bad-stretch")
    def bad_stretch() -> Response:
        start, end = np.round(
            [_field("start", int | float), _field("end", int | float)], 3
        ).tolist()
        if (
            not 0
            <= start
            <= end - _SHORTEST_BAD
            < session.recording(_number()).raw.duration
        ):
            raise ValueError(f"Mark {_SHORTEST_BAD:g} s or more, within the recording.")
        is_bad = _field("bad", bool)
        session.adjust(
            [_number()],
            lambda a: replace(
                a, bad_stretches=_toggled(a.bad_stretches, (start, end), is_bad)
            ),
        )
        return jsonify()

    @app.post("/threshold")
    def threshold() -> Response:
        session.set_threshold(
            float(_field("threshold", int | float)),
            _field("expected", int | float, None),
        )
        return jsonify()


def add_findings(app: Flask, session: Session) -> None:
    """Add what follows from the decisions."""

    @app.get("/groups")
    def groups() -> Response:
        return jsonify(session.groups())

    @app.get("/focus/<int:number>")
    def focus(number: int) -> Response:
        return Response(session.results.draw_focus(number), mimetype="image/png")

    @app.get("/trends")
    def trends() -> Response:
        return Response(session.results.draw_trends(), mimetype="image/png")

    @app.get("/report")
    def report() -> Response:
        session.write_report()
        page = session.results.report_path.read_bytes()
        return _html(page, "script-src 'unsafe-inline'; img-src data:")
