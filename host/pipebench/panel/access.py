"""Who may ask what: this page only, and for actions only the holder of the token."""

import secrets
from collections.abc import Iterable

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self';"
        " base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "cross-origin-resource-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-cache",
}


def holds_token(headers: Headers, token: str) -> bool:
    return secrets.compare_digest(headers.get("authorization", "").encode(), f"Bearer {token}".encode())


class OwnPageOnly:
    """Refuses another site's name for this address (Host), and another site's page (Origin)."""

    def __init__(self, app: ASGIApp, hosts: Iterable[str]) -> None:
        self._app = app
        self._hosts = {host.lower().removesuffix(":80") for host in hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        headers = Headers(scope=scope)
        host = headers.get("host", "").lower().removesuffix(":80")
        own = host in self._hosts and headers.get("origin", f"http://{host}") == f"http://{host}"
        refusal = PlainTextResponse("Open the address that `pipebench panel` printed.", 403)
        await (self._app if own else refusal)(scope, receive, send_guarded)
