"""Answer a browser: with the page, with a download, or on the WebSocket of a tab.

All three are at every path, and differ in their query. So a proxy may add or strip any prefix.
"""

import asyncio
import base64
import concurrent.futures
import contextlib
import hashlib
import html
import json
import time
from collections.abc import Awaitable
from functools import partial
from typing import Any, TypeVar, cast

from starlette.applications import Starlette
from starlette.requests import HTTPConnection, Request
from starlette.responses import FileResponse, HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route, WebSocketRoute
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocket, WebSocketClose, WebSocketDisconnect

from gpu_gsp.errors import BadValueError
from gpu_gsp.frontends.web import bundle
from gpu_gsp.frontends.web.remote import events
from gpu_gsp.frontends.web.server import tabs as limits
from gpu_gsp.frontends.web.server.guard import Guard
from gpu_gsp.frontends.web.server.tabs import Served, Tab, Tabs
from gpu_gsp.interaction.background import explain

# The codes with which a WebSocket is closed.
_LEFT, _AWAY, _REFUSED, _FAILED, _FULL = (1000, 1001), 1001, 1008, 1011, 1013
_LONGEST_NAME, _LONGEST_REASON = 64, 120
_CLOSING, _TIMER_SLACK = 1.0, 0.05  # Seconds.
_GONE = WebSocketDisconnect, RuntimeError, OSError  # What a send to a closed socket may raise.
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",  # Or a link or a picture would pass the token on.
    "X-Content-Type-Options": "nosniff",
}
_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<meta name="referrer" content="no-referrer">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{style}</style>
</head>
<body class="gsp-page">
<main><noscript>This plot needs JavaScript.</noscript></main>
<script>{script}</script>
</body>
</html>
"""

Result = TypeVar("Result")


def make_app(tabs: Tabs, guard: Guard) -> ASGIApp:
    """Return the application. No request reaches it past the guard."""
    page, policy = _page_of(tabs.served)

    async def get(request: Request) -> Response:
        if (key := request.query_params.get("download")) is None:
            return HTMLResponse(page, 200, _HEADERS | {"Content-Security-Policy": policy})
        if (download := tabs.download(key)) is None:
            return PlainTextResponse("This download has expired. Ask for it again.", 404, _HEADERS)
        path = download.path
        return FileResponse(path, 200, _HEADERS, "application/octet-stream", filename=path.name)

    async def connect(socket: WebSocket) -> None:
        await socket.accept()
        await _Connection(socket, tabs).run(socket.query_params.get("tab", "")[:_LONGEST_NAME])

    app = Starlette(routes=[Route("/{path:path}", get), WebSocketRoute("/{path:path}", connect)])

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        request, answer = HTTPConnection(scope), cast(ASGIApp, app)
        if reason := guard.refusal(request.query_params.get("token", ""), request.headers):
            is_http = scope["type"] == "http"  # A WebSocket that is closed at once gets a 403 too.
            answer = PlainTextResponse(reason, 403, _HEADERS) if is_http else WebSocketClose()
        await answer(scope, receive, send)

    return guarded


def _page_of(served: Served) -> tuple[bytes, str]:
    """Return the page, which has no data, and the policy that lets it fetch only named pictures."""
    path = served.spec.source.path
    subject = served.spec.options.title or (path.name if path else "")
    script = f"{bundle.script('server/main.js')}.start({bundle.shaders()});"
    title = html.escape(f"{subject} – gpu-gsp" if subject else "gpu-gsp")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = (
        f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; "
        f"connect-src 'self'; img-src data: blob:{' http: https:' * bool(served.tooltip.images)}"
    )
    page = _PAGE.format(title=title, style=bundle.style(), script=script)
    return page.encode(errors="replace"), policy


class _Connection:
    """Passes one WebSocket's messages to its tab within the limits, and the tab's back."""

    def __init__(self, socket: WebSocket, tabs: Tabs) -> None:
        self._socket, self._tabs, self._loop = socket, tabs, asyncio.get_running_loop()
        self._allowance, self._heard_at = float(limits.MOST_A_SECOND), time.monotonic()
        self._ended = self._loop.create_future()

    async def run(self, name: str) -> None:
        """Serve the tab with a name, until the connection ends."""
        tabs, has_left = self._tabs, False
        try:
            if tab := await asyncio.to_thread(tabs.connect, name, self):
                has_left = await self._listen(tab)
            else:
                reason = f"The server has {limits.MOST_TABS} tabs open, which is its limit."
                await self._close(_FULL, reason)
        except BadValueError as error:
            await self._close(_REFUSED, str(error))
        except Exception as error:
            await self._close(_FAILED, explain(error))
        finally:
            self._ended.cancel()
            await asyncio.to_thread(tabs.disconnect, name, self, has_left)
            expire = partial(self._loop.run_in_executor, None, tabs.drop_expired)
            self._loop.call_later(limits.KEPT_FOR + _TIMER_SLACK, expire)

    async def _listen(self, tab: Tab) -> bool:
        """Pass messages on. Return whether the browser has left for good."""
        while message := await self._until_ended(self._socket.receive(), limits.SILENCE):
            if message["type"] == "websocket.disconnect":
                return message.get("code") in _LEFT
            now, rate = time.monotonic(), limits.MOST_A_SECOND
            self._allowance = min(rate, self._allowance + rate * (now - self._heard_at)) - 1
            self._heard_at = now
            if self._allowance < 0 or tab.driver.backlog >= limits.MOST_WAITING:
                raise BadValueError("This tab has sent too many messages.")
            tab.driver.receive(events.checked(_parsed(message.get("text"))))
        await self._close(_AWAY, "")
        return False

    def send(self, message: dict[str, Any], buffers: list[Any]) -> None:
        """Send a message from a driver's thread, which waits for as long as the browser is slow."""
        sending = self._send(json.dumps(message), buffers)
        try:
            asyncio.run_coroutine_threadsafe(sending, self._loop).result()
        except concurrent.futures.CancelledError:
            return
        except RuntimeError:  # The server has stopped.
            sending.close()

    def end(self) -> None:
        """Give the connection up, from any thread."""
        self._loop.call_soon_threadsafe(self._ended.cancel)

    async def _send(self, text: str, buffers: list[Any]) -> None:
        with contextlib.suppress(*_GONE):
            for buffer in buffers:
                await self._until_ended(self._socket.send_bytes(buffer))
            await self._until_ended(self._socket.send_text(text))

    async def _close(self, code: int, reason: str) -> None:
        reason = reason.encode("ascii", "replace").decode()[:_LONGEST_REASON]
        with contextlib.suppress(*_GONE, asyncio.TimeoutError):
            await asyncio.wait_for(self._socket.close(code, reason), _CLOSING)

    async def _until_ended(
        self, work: Awaitable[Result], seconds: float | None = None
    ) -> Result | None:
        """Return the result of some work, or None if the connection or the time ends first."""
        task = asyncio.ensure_future(work)
        await asyncio.wait(
            [task, self._ended], timeout=seconds, return_when=asyncio.FIRST_COMPLETED
        )
        return None if task.cancel() else task.result()


def _parsed(text: str | None) -> Any:
    try:
        return json.loads(text or "")
    except (ValueError, RecursionError):
        raise BadValueError("A message must be JSON text.") from None
