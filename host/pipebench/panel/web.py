"""The page's HTTP interface. Each action is one method of `Station`."""

import asyncio
import contextlib
import io
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote

from pydantic import ConfigDict, ValidationError, validate_call
from pydantic_core import from_json
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route

from pipebench.errors import InputError, PipebenchError
from pipebench.i18n import LANGUAGES, _, catalogue, language
from pipebench.panel.access import OwnPageOnly, holds_token
from pipebench.panel.feed import News
from pipebench.panel.station import ACTIONS, TOPICS, Station

PAGE_DIR = Path(__file__).with_name("page")

# Windows takes these from its registry, where they are often wrong.
_MEDIA = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_BEAT_S = 0.4
_MOST_BODY_BYTES = 20_000
_ARGUMENTS = ConfigDict(strict=True, allow_inf_nan=False)
# A report is one file with its styles inside. It gets no scripts, and not this page's origin.
_REPORT_POLICY = "sandbox allow-modals; default-src 'none'; style-src 'unsafe-inline'; img-src data:"


class Web:
    def __init__(
        self, station: Station, token: str, hosts: list[str], shared_at: str | None, language: str | None
    ) -> None:
        self.closing = False
        self._station = station
        self._token = token
        self._shared_at = shared_at
        self._language = language
        self._files = {path.name: path for path in PAGE_DIR.iterdir() if path.suffix in _MEDIA}
        self._actions = {name: validate_call(config=_ARGUMENTS)(getattr(station, name)) for name in ACTIONS}
        # Viewers' slow requests wait here, and so cannot use up the threads that actions need.
        self._downloading, self._listings = asyncio.Lock(), asyncio.Lock()
        routes = [
            Route("/", self._file),
            Route("/page/{name}", self._file),
            Route("/share.svg", self._qr_code),
            Route("/api/session", self._session),
            Route("/api/words", self._words),
            Route("/api/events", self._events),
            Route("/api/trend", self._trend),
            Route("/api/runs", self._runs),
            Route("/api/practicals", self._practicals),
            Route("/api/actions/{name}", self._act, methods=["POST"]),
            Route("/runs/{run}/{file}", self._download),
        ]
        self.app = OwnPageOnly(Starlette(routes=routes), hosts)

    async def _file(self, request: Request) -> Response:
        if not (path := self._files.get(request.path_params.get("name", "index.html"))):
            return PlainTextResponse("Not Found", 404)
        return Response(path.read_bytes(), media_type=_MEDIA[path.suffix])

    def _qr_code(self, request: Request) -> Response:
        import segno

        if not self._shared_at:
            return PlainTextResponse("Not Found", 404)
        picture = io.BytesIO()
        segno.make_qr(self._shared_at).save(picture, kind="svg", scale=10, light="#fff")
        return Response(picture.getvalue(), media_type=_MEDIA[".svg"])

    async def _session(self, request: Request) -> Response:
        operator = holds_token(request.headers, self._token)
        return JSONResponse({"operator": operator, "shared_at": self._shared_at, "language": self._language})

    def _words(self, request: Request) -> Response:
        return JSONResponse(catalogue(f"{_language(request)}/page"))

    async def _trend(self, request: Request) -> Response:
        return JSONResponse(self._station.trend())

    async def _runs(self, request: Request) -> Response:
        return await self._listing(request, self._station.runs.list)

    async def _practicals(self, request: Request) -> Response:
        return await self._listing(request, self._station.practicals)

    async def _listing(self, request: Request, listed: Callable[[], Any]) -> Response:
        with language(_language(request)):
            try:
                async with self._listings:
                    return JSONResponse(await run_in_threadpool(listed))
            except PipebenchError as error:
                return _refusal(409, error.cause, error.remedy)

    async def _events(self, request: Request) -> Response:
        return StreamingResponse(self._stream(_language(request)), media_type="text/event-stream")

    async def _stream(self, code: str) -> AsyncIterator[str]:
        feed, loop, changed = self._station.feed, asyncio.get_running_loop(), asyncio.Event()
        sent: dict[str, News] = {}

        def wake() -> None:
            # A viewer that has stopped reading leaves this set, and then costs nothing.
            if not changed.is_set():
                with contextlib.suppress(RuntimeError):  # the loop has just ended
                    loop.call_soon_threadsafe(changed.set)

        feed.listeners.append(wake)
        try:
            while not self.closing:
                changed.clear()
                events = []
                for topic in TOPICS:
                    news = self._station.news(topic)
                    if news and news is not sent.get(topic):
                        sent[topic] = news
                        events.append(f"event: {topic}\ndata: {news.json(code)}\n\n")
                yield "".join(events) or "event: beat\ndata: null\n\n"
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(_BEAT_S):
                        await changed.wait()
        finally:
            feed.listeners.remove(wake)

    async def _act(self, request: Request) -> Response:
        with language(_language(request)):
            if not holds_token(request.headers, self._token):
                cause = _("Only the operator can control the bench.")
                return _refusal(403, cause, _("To operate it, open the address that the command printed."))
            if not (action := self._actions.get(request.path_params["name"])):
                return _refusal(404, _("The panel did not understand that request."), _("Reload the page."))
            body = b""
            async for chunk in request.stream():
                if len(body := body + chunk) > _MOST_BODY_BYTES:
                    return _refusal(413, _("That text is too long."), _("Shorten it."))
            try:
                arguments = from_json(body or b"{}", allow_inf_nan=False)
            except ValueError:
                arguments = None
            try:
                if isinstance(arguments, dict):
                    return JSONResponse({"result": await run_in_threadpool(lambda: action(**arguments))})
            except ValidationError:
                pass
            except PipebenchError as error:
                return _refusal(400 if isinstance(error, InputError) else 409, error.cause, error.remedy)
            return _refusal(400, _("The panel did not understand that request."), _("Reload the page."))

    async def _download(self, request: Request) -> Response:
        run, file = request.path_params["run"], request.path_params["file"]
        with language(_language(request)):
            try:
                async with self._downloading:
                    data, media = await run_in_threadpool(self._station.runs.download, run, file)
            except PipebenchError as error:
                return PlainTextResponse(str(error), 404)
        way = "inline" if "view" in request.query_params else "attachment"
        headers = {
            "content-disposition": f"{way}; filename*=UTF-8''{quote(f'{run}-{file}')}",
            "content-security-policy": _REPORT_POLICY,
        }
        return Response(data, media_type=media, headers=headers)


def _language(request: Request) -> str:
    code = request.query_params.get("lang", "en")
    return code if code in LANGUAGES else "en"


def _refusal(status: int, cause: str, remedy: str) -> Response:
    return JSONResponse({"cause": cause, "remedy": remedy}, status)
