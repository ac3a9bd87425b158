"""The page's addresses. All but files are a POST of a function's arguments, answered in JSON."""

import json
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from anyio import CapacityLimiter, to_thread
from pydantic import ConfigDict, ValidationError, validate_call
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from gcops_lib import report
from gcops_lib.app import mask_edits, queries, region_edits, runs, sheet_edits
from gcops_lib.app.browse import listing
from gcops_lib.app.opening import open_project
from gcops_lib.app.previews import previews_of
from gcops_lib.app.project import Draft, Project
from gcops_lib.errors import GcopsError, InputError, UsageError

_STATIC = Path(__file__).parent / "static"
_OWN_FILES_ONLY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'"

Function = Callable[..., Any]


def show_names(draft: Draft, shown: bool) -> None:
    draft.notes.names_shown = shown
    draft.notes.was_unblinded |= shown


def _checked(functions: Iterable[Function]) -> dict[str, Function]:
    check = validate_call(config=ConfigDict(arbitrary_types_allowed=True))
    return {function.__name__: check(function) for function in functions}


_BY_EYE = _checked((*mask_edits.EDITS, *region_edits.EDITS))
_EDITS = _checked((*sheet_edits.EDITS, show_names)) | _BY_EYE
_QUERIES = _checked(queries.QUERIES)
_RUNS = _checked((runs.start, runs.cancel, runs.status))


def _edit(name: str, project: Project, /, **arguments: Any) -> Any:
    if name == "undo":
        project.undo()
    else:
        with project.editing(by_eye=name in _BY_EYE) as draft:
            _EDITS[name](draft, **arguments)
    if name == "search_again":
        previews_of.cache_clear()  # files may have been mended
    return queries.overview(project)


def application(folder: Path | None, out: Path | None) -> Starlette:
    """`folder` is opened first, with its results in `out`."""
    projects: dict[str, Project] = {}
    # The readers are not made for threads, and one image at a time bounds the memory.
    readers, others = CapacityLimiter(1), CapacityLimiter(1)

    def opened(path: Path | None = None) -> Any:
        if not (source := path or folder):
            return None
        project = open_project(source, None if path else out)
        return queries.overview(projects.setdefault(project.id, project))

    def project_of(request: Request) -> Project:
        if project := projects.get(request.path_params["project"]):
            return project
        raise HTTPException(404, "This folder is not open. Reload the page.")

    async def page(_: Request) -> Response:
        headers = {"content-security-policy": _OWN_FILES_ONLY}
        return FileResponse(_STATIC / "index.html", headers=headers)

    async def on_project(request: Request) -> Response:
        name, project = request.path_params["name"], project_of(request)
        if name in _RUNS:
            return await _answer(partial(_RUNS[name], project), others, request)
        if name in _QUERIES:
            return await _answer(partial(_QUERIES[name], project), readers, request)
        if name in _EDITS or name == "undo":
            return await _answer(partial(_edit, name, project), readers, request)
        raise HTTPException(404)

    async def result_file(request: Request) -> Response:
        files = StaticFiles(directory=project_of(request).results)
        return await files.get_response(request.path_params["path"], request.scope)

    post = partial(Route, methods=["POST"])
    return Starlette(
        routes=[
            Route("/", page),
            Mount("/static", StaticFiles(directory=_STATIC)),
            Mount("/styles", StaticFiles(directory=Path(report.__file__).parent / "static")),
            post("/api/open", partial(_answer, validate_call(opened), readers)),
            post("/api/listing", partial(_answer, validate_call(listing), others)),
            post("/api/{project}/{name}", on_project),
            Route("/results/{project}/{path:path}", result_file),
        ]
    )


async def _answer(function: Function, lane: CapacityLimiter, request: Request) -> Response:
    try:
        call = partial(function, **await _arguments(request))
        return _json(await to_thread.run_sync(call, limiter=lane))
    except InputError as error:  # its path would give a blind sample away
        return _json({"error": f"{error.cause[:1].upper()}{error.cause[1:]}. {error.remedy}"}, 400)
    except (GcopsError, ValidationError) as error:
        return _json({"error": str(error)}, 400)
    except OSError as error:
        return _json({"error": f"{error.filename or 'A file'}: {error.strerror}."}, 400)
    except MemoryError:
        return _json({"error": "There is too little memory to preview this."}, 400)


async def _arguments(request: Request) -> dict[str, Any]:
    try:
        return dict(await request.json())
    except (ValueError, TypeError):
        raise UsageError("The request holds no JSON object.") from None


def _json(content: Any, status: int = 200) -> Response:
    return Response(json.dumps(content, default=str), status, media_type="application/json")
