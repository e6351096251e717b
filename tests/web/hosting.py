"""Real servers on loopback, and a relay in front of one. The benchmarks use this too."""

import contextlib
import re
import socket
import subprocess
import sys
import threading
from urllib.parse import urlsplit

from playwright.sync_api import expect

from gpu_gsp.frontends.web import server
from tests.web.browser import VIEWPORT, Reader


def serving(plot, allow_hosts=(), stream=None, spec=None, **arguments):
    """Serve a plot from this process inside a block, and yield its address."""
    served = server.Served.of(spec or plot._spec, plot, stream=stream, **arguments)
    return server.serving(served, server.Listening(allow_hosts=allow_hosts))


@contextlib.contextmanager
def commanded(*arguments, **settings):
    """Run `gpu-gsp serve` inside a block. Yield its address and its process."""
    command = [sys.executable, "-m", "gpu_gsp", "serve", *map(str, arguments), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **settings) as process:
        try:
            yield re.fullmatch(r"Serving on (\S+)\n", process.stdout.readline())[1], process
        finally:
            process.terminate()


class Tab(Reader):
    """The reader of a served plot."""

    def __init__(self, browser, address, **settings):
        page, self.errors = browser.new_page(**{"viewport": VIEWPORT} | settings), []
        page.on("pageerror", lambda error: self.errors.append(f"{error.message} {error.stack}"))
        page.goto(address)
        super().__init__(page.locator(".gsp"))

    def settle(self):
        expect(self.area).to_have_attribute("aria-busy", "false")
        return self

    def download(self):
        return self.fetch("Selected rows", "CSV").read_bytes().decode()


class Relay:
    """Passes connections on from another port, as an SSH tunnel does.

    With a `prefix` it is a proxy, which serves under that path and gives the server its own Host.
    """

    def __init__(self, address, prefix=""):
        target, self._prefix = urlsplit(address), prefix.encode()
        self._listener, self._port = socket.create_server(("127.0.0.1", 0)), target.port
        self._own = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.address = f"http://{self._own}{prefix}/?{target.query}"
        self.is_down, self.received, self._sockets = False, 0, []
        self._thread = threading.Thread(target=self._accept, daemon=True)
        self._thread.start()

    def cut(self):
        """End all connections without a word, and refuse new ones while `is_down`."""
        self.is_down = True
        for end in self._sockets:
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.cut()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        for end in (self._listener, *self._sockets):
            end.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                if self.is_down:
                    near.close()
                    continue
                self._sockets += near, (far := socket.create_connection(("127.0.0.1", self._port)))
                for ends in (near, far, True), (far, near, False):
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source, target, is_request):
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                self.received += len(data) * (not is_request)
                is_head = self._prefix and is_request and data.startswith((b"GET ", b"HEAD "))
                target.sendall(self._forwarded(data) if is_head else data)
            target.shutdown(socket.SHUT_RDWR)

    def _forwarded(self, request):
        method, _, rest = request.partition(b" ")
        if not rest.startswith(self._prefix):
            raise ConnectionRefusedError
        hosts = f"\r\nHost: 127.0.0.1:{self._port}\r\nX-Forwarded-Host: {self._own}".encode()
        return method + b" " + re.sub(rb"\r\nHost: [^\r]*", hosts, rest.removeprefix(self._prefix))
