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
from typing import Any

from starlette.applications import Starlette
from starlette.requests import HTTPConnection, Request
from starlette.responses import FileResponse, HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route, WebSocketRoute
from starlette.websockets import WebSocket, WebSocketDisconnect

from gpu_gsp.errors import BadValueError
from gpu_gsp.frontends.web import bundle
from gpu_gsp.frontends.web.remote import events
from gpu_gsp.frontends.web.server import tabs as limits
from gpu_gsp.frontends.web.server.guard import Guard
from gpu_gsp.frontends.web.server.tabs import Served, Tab, Tabs
from gpu_gsp.interaction.background import explain

# The codes with which a WebSocket is closed.
_LEFT, _REFUSED, _FAILED, _FULL = (1000, 1001), 1008, 1011, 1013
_LONGEST_NAME, _LONGEST_REASON = 64, 120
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


def make_app(tabs: Tabs, guard: Guard) -> Starlette:
    """Return the application."""
    page, policy = _page_of(tabs.served)

    def refusal(request: HTTPConnection) -> str | None:
        return guard.refusal(request.query_params.get("token", ""), request.headers)

    async def get(request: Request) -> Response:
        if reason := refusal(request):
            return PlainTextResponse(reason, 403, _HEADERS)
        if (key := request.query_params.get("download")) is None:
            return HTMLResponse(page, 200, _HEADERS | {"Content-Security-Policy": policy})
        if (download := tabs.download(key)) is None:
            return PlainTextResponse("This download has expired. Ask for it again.", 404, _HEADERS)
        path = download.path
        return FileResponse(path, 200, _HEADERS, "application/octet-stream", filename=path.name)

    async def connect(socket: WebSocket) -> None:
        name = socket.query_params.get("tab", "")
        if refusal(socket) or not 0 < len(name) <= _LONGEST_NAME:
            await socket.close(_REFUSED)  # Before it is accepted, that is a 403.
            return
        await socket.accept()
        await _Connection(socket, tabs, name).run()

    return Starlette(routes=[Route("/{path:path}", get), WebSocketRoute("/{path:path}", connect)])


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

    def __init__(self, socket: WebSocket, tabs: Tabs, name: str) -> None:
        self._socket, self._tabs, self._name = socket, tabs, name
        self._loop = asyncio.get_running_loop()
        self._allowance, self._heard_at = float(limits.MOST_A_SECOND), time.monotonic()
        self._ended = self._loop.create_future()

    async def run(self) -> None:
        """Serve it until it ends."""
        tabs, is_final = self._tabs, False
        try:
            if (tab := await asyncio.to_thread(tabs.connect, self._name, self)) is None:
                await self._close(
                    _FULL, f"The server has {limits.MOST_TABS} tabs open, which is its limit."
                )
            else:
                is_final = await self._listen(tab)
        except BadValueError as error:
            await self._close(_REFUSED, str(error))
        except Exception as error:
            await self._close(_FAILED, explain(error))
        finally:
            self._ended.cancel()
            await asyncio.to_thread(tabs.disconnect, self._name, self, is_final)
            self._loop.call_later(
                limits.KEPT_FOR, self._loop.run_in_executor, None, tabs.drop_expired
            )

    async def _listen(self, tab: Tab) -> bool:
        """Pass messages on. Return whether the browser has left for good."""
        while True:
            try:
                message = await asyncio.wait_for(self._socket.receive(), limits.SILENCE)
            except asyncio.TimeoutError:
                return False
            if message["type"] == "websocket.disconnect" or tab.connection is not self:
                return message.get("code") in _LEFT
            now, rate = time.monotonic(), limits.MOST_A_SECOND
            self._allowance = min(rate, self._allowance + rate * (now - self._heard_at)) - 1
            self._heard_at = now
            if self._allowance < 0 or tab.driver.backlog >= limits.MOST_WAITING:
                raise BadValueError("This tab has sent too many messages.")
            tab.driver.receive(events.checked(_parsed(message.get("text"))))

    def __call__(self, message: dict[str, Any], buffers: list[Any]) -> None:
        """Send a message from a driver's thread, which waits for as long as the browser is slow."""
        sending = self._send(json.dumps(message, allow_nan=False), buffers)
        try:
            asyncio.run_coroutine_threadsafe(sending, self._loop).result()
        except concurrent.futures.CancelledError:
            return
        except RuntimeError:  # The server has stopped.
            sending.close()

    async def _send(self, text: str, buffers: list[Any]) -> None:
        async def write() -> None:
            with contextlib.suppress(WebSocketDisconnect, RuntimeError, OSError):
                for buffer in buffers:
                    await self._socket.send_bytes(buffer)
                await self._socket.send_text(text)

        writing = asyncio.ensure_future(write())
        await asyncio.wait([writing, self._ended], return_when=asyncio.FIRST_COMPLETED)
        writing.cancel()

    async def _close(self, code: int, reason: str) -> None:
        with contextlib.suppress(WebSocketDisconnect, RuntimeError, OSError):
            await self._socket.close(
                code, reason.encode("ascii", "replace").decode()[:_LONGEST_REASON]
            )


def _parsed(text: str | None) -> Any:
    try:
        return json.loads(text or "")
    except (ValueError, RecursionError):
        raise BadValueError("A message must be JSON text.") from None
