"""Keep everyone but the user out: the server can read all that the user can."""

import re
from hmac import compare_digest

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

# Any port, as an SSH tunnel may begin at another one.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?")
_HEADERS = {
    "cache-control": "no-store",
    "referrer-policy": "no-referrer",
    "x-content-type-options": "nosniff",
    "x-frame-options": "DENY",
}
_REFUSAL = "Open the whole address that `gcops app` printed, with its key."


class Guard:
    """Refuse what lacks the key or its cookie, or comes from another site."""

    def __init__(self, app: ASGIApp, key: str, port: int) -> None:
        self._app, self._key = app, key
        self._cookie = f"gcops-{port}"  # browsers share cookies among a host's ports

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        asked = HTTPConnection(scope)
        has_key = self._is_key(asked.query_params.get("key", ""))
        # A page on another port of this machine is the "same site", and gets the cookie sent.
        is_ours = asked.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        has_cookie = is_ours and self._is_key(asked.cookies.get(self._cookie, ""))
        if not (_is_local(asked) and (has_key or has_cookie)):
            is_http = scope["type"] == "http"
            refusal = PlainTextResponse(_REFUSAL, 403) if is_http else WebSocketClose()
            return await refusal(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if has_key:
                    cookie = f"{self._cookie}={self._key}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("set-cookie", cookie)
            await send(message)

        return await self._app(scope, receive, send_with_headers)

    def _is_key(self, text: str) -> bool:
        return compare_digest(text.encode("utf-8", "replace"), self._key.encode())


def _is_local(asked: HTTPConnection) -> bool:
    host = asked.headers.get("host", "")
    origin = asked.headers.get("origin", f"http://{host}")
    return bool(_OWN_HOST.fullmatch(host)) and origin == f"http://{host}"
