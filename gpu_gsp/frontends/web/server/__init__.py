"""The window in a browser, from a server. `app` answers, and each of the `tabs` has a view."""

import contextlib
import importlib.util
import os
import secrets
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Iterator
from typing import Any, NamedTuple

from gpu_gsp import checks
from gpu_gsp.errors import BadValueError, GSPError, warn
from gpu_gsp.frontends.web.server.guard import Guard, is_loopback
from gpu_gsp.frontends.web.server.tabs import LARGEST_MESSAGE, Served, Tabs

__all__ = ["Listening", "Served", "serve", "serving"]

_POLL, _STOP_SECONDS = 0.02, 2
_NAP = 0.2  # Seconds between two checks for Ctrl-C, which on Windows wakes no lock.


class Listening(NamedTuple):
    """Where a server listens, and by which other names it may be reached."""

    host: str = "127.0.0.1"
    port: int = 0
    allow_hosts: tuple[str, ...] = ()

    @classmethod
    def checked(cls, host: Any, port: Any, allow_hosts: Any) -> "Listening":
        """Check a user's arguments, and that the extra is installed."""
        for package in ("starlette", "uvicorn", "websockets"):
            if importlib.util.find_spec(package) is None:
                raise GSPError(
                    f"Serving needs {package}, which is not installed. Install the extra "
                    "gpu-gsp[serve]. `Plot.save('plot.html')` works without it."
                )
        names = [*allow_hosts] if isinstance(allow_hosts, list | tuple | set) else [allow_hosts]
        for name in (host, *names):
            if not (isinstance(name, str) and name and not {*name} & {*"/*@ "}):
                raise BadValueError(
                    f"A host must be a name or an IP address, such as 127.0.0.1, not {name!r}."
                )
        return cls(host, checks.whole("port", port, 0, 65_535), (*names,))


def serve(served: Served, listening: Listening, browser: bool) -> None:
    """Print the server's address, open it in any browser, and serve until Ctrl-C is raised."""
    with serving(served, listening) as address:
        print(f"Serving on {address}", f"Tags are saved in {served.book.path}", sep="\n")
        if "SSH_CONNECTION" in os.environ and is_loopback(listening.host):
            port = address.rpartition(":")[2].partition("/")[0]
            print(f"From your own machine, first run: ssh -L {port}:{listening.host}:{port} SERVER")
        print("Press Ctrl-C to stop.", flush=True)
        if browser and _has_screen():
            webbrowser.open(address)
        while True:
            time.sleep(_NAP)


@contextlib.contextmanager
def serving(served: Served, listening: Listening) -> Iterator[str]:
    """Serve on a thread of its own inside the block. Yield the address, with its token."""
    import uvicorn

    from gpu_gsp.frontends.web.server.app import make_app

    token, host = secrets.token_urlsafe(32), listening.host
    with _listener(host, listening.port) as listener, contextlib.closing(Tabs(served)) as tabs:
        bound, port = listener.getsockname()[:2]
        names = [host, *listening.allow_hosts]
        if not is_loopback(bound):
            names.append(socket.gethostname())
            host = socket.gethostname() if bound in ("0.0.0.0", "::") else host
            warn(
                "Other machines can reach this server, and its traffic is not encrypted. An SSH "
                "tunnel or an HTTPS proxy is safer."
            )
        config = uvicorn.Config(
            make_app(tabs, Guard(token, names, listening.allow_hosts)),
            loop="asyncio",
            ws="websockets-sansio",
            ws_max_size=LARGEST_MESSAGE,
            ws_per_message_deflate=False,  # Pictures are compressed already.
            lifespan="off",
            log_config=None,
            log_level="critical",  # Its lines would have the token.
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_STOP_SECONDS,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(None, server.run, "gpu-gsp-server", [[listener]], daemon=True)
        thread.start()
        try:
            while not server.started:
                if not thread.is_alive():
                    raise GSPError("The server has failed to start.")
                time.sleep(_POLL)
            yield f"http://{f'[{host}]' if ':' in host else host}:{port}/?token={token}"
        finally:
            server.should_exit = True
            thread.join(2 * _STOP_SECONDS)


def _listener(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, UnicodeError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        reason = os.strerror(number) if number > 0 else "there is no such host"
        raise GSPError(f"Cannot listen on {host}, port {port}: {reason}.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Its connections inherit this.
    return listener


def _has_screen() -> bool:
    """Tell whether a browser can open. Without a screen, a text browser would take the terminal."""
    variables = {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"}
    return sys.platform in ("win32", "darwin") or not variables.isdisjoint(os.environ)
