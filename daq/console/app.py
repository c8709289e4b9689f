"""The web application: the API's routes, the page's files, and one shape for every error."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from daq.console.api import calibrations, computer, deviations, live, operating, plans, records
from daq.console.api.shared import Problem
from daq.console.desk import Desk
from daq.console.guard import Guard
from daq.console.reporter import ReportError
from daq.console.shelves import MissingError
from daq.console.system_bus import ComputerError
from daq.methods.basics.errors import InputError
from daq.record.journal import JournalError

_PAGE = Path(__file__).with_name("page")
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_STATUSES = {
    MissingError: 404,
    JournalError: 503,
    InputError: 422,
    ReportError: 409,
    ComputerError: 409,
    OSError: 503,
}
_MOST_CAUSES = 5


def create_app(desk: Desk) -> ASGIApp:
    app = FastAPI(
        title="Meterbox",
        version="1",
        summary="Watch and drive a meter box. Each figure is in the unit that its name ends with.",
        openapi_url=None,  # served below, and without FastAPI's pages, whose scripts come from the internet
        responses={"4XX": {"model": Problem, "description": "Refused, with the cause"}},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.desk = desk
    for module in (live, operating, plans, records, deviations, calibrations, computer):
        app.include_router(module.router, prefix="/api/v1")
    for kind in _STATUSES:
        app.add_exception_handler(kind, _failed)
    app.add_exception_handler(RequestValidationError, _malformed)
    _serve_description(app, desk)
    _serve_page(app)
    return Guard(app, desk.service.config.console.hosts)


def _serve_description(app: FastAPI, desk: Desk) -> None:
    async def description(_: Request) -> Response:
        return JSONResponse(await desk.work(app.openapi))  # too slow, the first time, for the event loop

    app.add_route("/openapi.json", description, include_in_schema=False)


def _serve_page(app: FastAPI) -> None:
    """From memory, so that the page still loads when the disk is busy or failing."""
    files = {
        path.name: (path.read_bytes(), _MEDIA_TYPES[path.suffix])
        for path in _PAGE.iterdir()
        if path.suffix in _MEDIA_TYPES
    }

    async def page_file(request: Request) -> Response:
        if not (found := files.get(request.path_params.get("name", "index.html"))):
            raise HTTPException(404)
        return Response(found[0], media_type=found[1])

    for path in ("/", "/page/{name}"):
        app.add_route(path, page_file, include_in_schema=False)


async def _failed(_: Request, error: Exception) -> Response:
    status = next(status for kind, status in _STATUSES.items() if isinstance(error, kind))
    return _problem(
        status, f"the box: {error.strerror or error}" if isinstance(error, OSError) else str(error)
    )


async def _malformed(_: Request, error: Exception) -> Response:
    assert isinstance(error, RequestValidationError)
    errors: Sequence[Mapping[str, Any]] = error.errors()
    return _problem(422, "; ".join(map(_cause, errors[:_MOST_CAUSES])))


def _cause(error: Mapping[str, Any]) -> str:
    """Unlike FastAPI's own answer, this never echoes the request, which may hold the key."""
    if error["type"] == "json_invalid":
        return "body: not valid JSON"
    if isinstance(error.get("input"), bytes):
        return "body: send JSON, with the header Content-Type: application/json"
    place = ".".join(map(str, error["loc"][1:] or error["loc"]))
    return f"{place}: {error['msg'].removeprefix('Value error, ')}"


def _problem(status: int, detail: str) -> Response:
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status)
