"""The board over HTTP."""

import base64
import hashlib
import logging
import re
import uuid
from collections.abc import Callable
from functools import lru_cache
from urllib.parse import parse_qs

import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Route

from dropsat.drawing import board_pages
from dropsat.errors import InputError, UndecidedError
from dropsat.files import saved

from . import history
from .board import Board
from .events import ConflictError, read_event
from .guard import COOKIE, Guard, body_of
from .store import StoreError
from .view import state_of

JSON = "application/json"
PAGES = ("/", "/gate")
LOGGED_IN = 30 * 86_400  # seconds
STATUSES: tuple[tuple[type[Exception], int], ...] = (
    (ConflictError, 409),
    (InputError, 400),
    (ClientDisconnect, 400),
    (StoreError, 507),
    (UndecidedError, 503),
)
HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


def application(board: Board, token: str | None) -> Starlette:
    desk = _Desk(board, Guard(token))
    routes = [
        *(Route(path, desk.page) for path in PAGES),
        *(Route(path, desk.log_in, methods=["POST"]) for path in PAGES if token),
        Route("/api/state", desk.state),
        Route("/api/plan", desk.plan),
        Route("/api/events", desk.event, methods=["POST"]),
        Route("/api/log.csv", desk.log),
        Route("/api/made", desk.made),
    ]
    return Starlette(
        routes=routes,
        middleware=[Middleware(BaseHTTPMiddleware, dispatch=desk.guarded)],
        exception_handlers={HTTPException: lambda _, error: _refusal(error)},
    )


class _Desk:
    def __init__(self, board: Board, guard: Guard) -> None:
        self.board = board
        self.guard = guard
        self.started = uuid.uuid4().hex[:8]  # so that a page sees a restart
        site = board.night.site
        self.pages = {"/": board_pages.dispatchers_page(site), "/gate": board_pages.gate_page(site)}
        self.shown: tuple[str, bytes] = "", b""

    async def guarded(self, request: Request, call_next: RequestResponseEndpoint) -> Response:
        try:
            self.guard.screen(request)
            is_for_a_page = request.url.path in PAGES
            if (is_for_a_page and request.method == "POST") or self.guard.is_admitted(request):
                response = await call_next(request)
            elif is_for_a_page:
                response = _html(board_pages.login_page(was_wrong=False), 401)
            else:
                raise HTTPException(401, "send the header Authorization: Bearer TOKEN", {"WWW-Authenticate": "Bearer"})
        except Exception as error:
            response = _refusal(error)
        response.headers.update(HEADERS)
        return response

    async def page(self, request: Request) -> Response:
        return _html(self.pages[request.url.path])

    async def log_in(self, request: Request) -> Response:
        form = parse_qs((await body_of(request, "application/x-www-form-urlencoded")).decode(errors="replace"))
        if not self.guard.is_token(request, form.get("token", [""])[0]):
            return _html(board_pages.login_page(was_wrong=True), 401)
        response = RedirectResponse(request.url.path, 303)
        response.set_cookie(COOKIE, self.guard.cookie, LOGGED_IN, httponly=True, samesite="strict")
        return response

    async def state(self, request: Request) -> Response:
        """Pages ask every second, so it is worked out only after an event, or once a minute."""
        moment, time = self.board.moment, self.board.time_now()
        tag = f'"{self.started}-{moment.events}-{time // 60}"'
        if request.headers.get("if-none-match") == tag:
            return Response(status_code=304, headers={"ETag": tag})
        if self.shown[0] != tag:
            self.shown = tag, msgspec.json.encode(state_of(self.board, moment, time))
        return Response(self.shown[1], media_type=JSON, headers={"ETag": tag})

    async def plan(self, _: Request) -> Response:
        return await self._worked_out(lambda: saved.encode(self.board.night.clock.as_given(self.board.moment.plan)))

    async def event(self, request: Request) -> Response:
        self.guard.events.take(request)
        event = read_event(await body_of(request, JSON))
        return await self._worked_out(lambda: self.board.handle(event))

    async def log(self, _: Request) -> Response:
        sheet = history.delays_sheet(self.board.night, self.board.moment.yard)
        return Response(sheet, media_type="text/csv", headers={"Content-Disposition": 'attachment; filename="log.csv"'})

    async def made(self, request: Request) -> Response:
        def encoded() -> bytes:
            night = self.board.night
            with self.board.lock:  # the searches share their caches
                return saved.encode(night.clock.as_given(history.moves_made(night, self.board.moment.yard)))

        self.guard.events.take(request)
        return await self._worked_out(encoded)

    async def _worked_out(self, work: Callable[[], bytes]) -> Response:
        return Response(await run_in_threadpool(work), media_type=JSON)


def _refusal(error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code, error.headers)
    if status := next((status for kind, status in STATUSES if isinstance(error, kind)), None):
        return JSONResponse({"error": str(error)}, status)
    logging.getLogger("uvicorn.error").error("A bug in dropsat", exc_info=error)
    return JSONResponse({"error": "a bug in dropsat; nothing has changed"}, 500)


def _html(page: str, status: int = 200) -> Response:
    return HTMLResponse(page, status, {"Content-Security-Policy": _policy(page)})


@lru_cache(maxsize=4)
def _policy(page: str) -> str:
    """Only the page's own script may run."""
    scripts = re.findall(r"<script>(.*?)</script>", page, re.DOTALL)
    hashes = [f"'sha256-{base64.b64encode(hashlib.sha256(each.encode()).digest()).decode()}'" for each in scripts]
    allowed = " ".join(hashes) or "'none'"
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )
