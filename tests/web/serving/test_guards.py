"""What a server refuses, and that it then goes on serving."""

import contextlib
import http.client
import json
import socket
import sys
import threading
from urllib.parse import quote, urlsplit

import pytest
from playwright.sync_api import expect
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.frontends.web import server
from gpu_gsp.frontends.web.server import tabs
from gpu_gsp.frontends.web.server.guard import Guard
from tests.helpers import PATIENCE, shops
from tests.web.browser import pixel_of
from tests.web.hosting import Relay, Tab, serving


def get(address, method="GET", **headers):
    parts = urlsplit(address)
    with contextlib.closing(http.client.HTTPConnection(parts.netloc)) as connection:
        connection.request(method, f"{parts.path}?{parts.query}", headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode(), response.headers


def socket_to(address, name="one", **settings):
    return connect(f"ws{address[4:]}&tab={name}", proxy=None, max_size=None, **settings)


def parts_after(link, *events, until=lambda parts: True):
    """Send some events, and gather the parts of updates up to their answer and a condition."""
    link.send(json.dumps({"id": "it", "events": [{"type": "hello"}, *events]}))
    parts, is_done = {}, False
    while not (is_done and until(parts)):
        if isinstance(message := link.recv(PATIENCE), str) and (
            update := json.loads(message).get("update")
        ):
            parts |= update["parts"]
            is_done |= "it" in update["done"]
    return parts


def closing_of(link):
    with pytest.raises(ConnectionClosed) as closed:  # noqa: PT012
        while True:
            link.recv(PATIENCE)
    return closed.value.rcvd


def test_every_request_needs_the_token(served, plot):
    address = served(plot)
    root, _, token = address.partition("?token=")
    assert len(token) >= 43
    assert token not in served(plot)
    status, text, headers = get(address)
    assert (status, headers["Referrer-Policy"]) == (200, "no-referrer")
    assert "shop 1" not in text
    assert "http:" not in headers["Content-Security-Policy"]
    assert get(root, "POST")[0] == 403
    for wrong in (
        "?",
        "?token=",
        f"?token={token[:-1]}",
        f"?token={token}x",
        "?token=%C3%A9",
        "x/y?",
    ):
        assert get(root + wrong)[0] == get(f"{root}{wrong}&download=1")[0] == 403
        with pytest.raises(InvalidStatus, match="403"):
            socket_to(root + wrong)


def test_a_foreign_host_or_origin_is_refused(served, plot):
    address = served(plot, allow_hosts=("hub.example",))
    assert get(address, Host="rebound.example")[0] == get(address, Origin="null")[0] == 403
    assert get(address, Host="localhost:1234")[0] == get(address, Host="hub.example")[0] == 200
    for origin in ("http://other.example", "http://127.0.0.1:1", "null"):
        with pytest.raises(InvalidStatus, match="403"):
            socket_to(address, origin=origin)
    with socket_to(address, origin="https://hub.example") as link:
        assert parts_after(link)["controls"]


@pytest.mark.parametrize(
    ("host", "forwarded", "origin", "is_let_in"),
    [
        ("[::1]:80", "", "http://[::1]", True),
        ("192.0.2.1:8050", "", "http://192.0.2.1:8050", True),
        ("GPU7:8050", "", "http://gpu7:8050", True),
        ("127.0.0.1:8050", "localhost:8888", "http://localhost:8888", True),
        ("127.0.0.1:8050", "", "http://localhost:8888", False),
        ("127.0.0.1:8050", "other.example", "http://other.example", False),
        ("gpu7:8050", "", "http://gpu7:9000", False),
        ("127.0.0.1:8050", "", "https://hub.example.other.example", False),
        ("127.0.0.1:8050", "", "https://other.example@hub.example", False),
        ("localhost.other.example", "", None, False),
        ("[", "", None, False),
        ("", "", None, False),
    ],
)
def test_the_rules_for_hosts_and_origins(host, forwarded, origin, is_let_in):
    guard = Guard("token", ["gpu7", "hub.example"], ["hub.example"])
    headers = {"host": host, "x-forwarded-host": forwarded} | ({"origin": origin} if origin else {})
    assert (guard.refusal("token", headers) is None) == is_let_in


def batch(*events):
    return json.dumps({"id": "1", "events": events})


MALFORMED = [
    *("", "{", "[]", "null", "[" * 50_000, b"\0\1", '{"id": 1, "events": []}'),
    batch(7),
    batch({"type": "save", "path": "x.png"}),
    batch({"type": ["hello"]}),
    batch({"type": "hello", "more": 1}),
    batch({"type": "pan"}),
    batch({"type": "pan", "shares": [float("nan"), 0]}),
    batch({"type": "point", "pixel": [1.5, True], "snap": 1}),
    batch({"type": "tag", "name": "\ud800"}),
    batch({"type": "search", "text": "x" * 4_001, "joining": "add"}),
    batch({"type": "room", "size": [4_000, 4_000], "scale": 1}),
    batch({"type": "room", "size": [9_000, 40], "scale": 1}),
    batch({"type": "outline", "pixels": [[1, 1]] * 4_001, "joining": "add"}),
    batch({"type": "outline", "pixels": [[0, 0], [10**9, 0]], "joining": "add"}),
    batch(*[{"type": "drawn"}] * 257),
]


def test_malformed_and_oversized_messages_end_only_their_own_connection(served, tab, plot):
    reader = tab(address := served(plot))
    for message, code in [
        *((it, 1008) for it in MALFORMED),
        ("x" * (tabs.LARGEST_MESSAGE + 1), 1009),
    ]:
        with socket_to(address) as link:
            link.send(message)
            assert closing_of(link).code == code, message[:80]
    reader.read(pixel_of(plot, 5), 5)
    expect(reader.message).not_to_contain_text("Trying again")


def test_a_browser_is_refused_with_a_wrong_token_or_from_another_origin(served, browser, tab, plot):
    reader, address = tab(served(plot)), served(plot)
    with contextlib.closing(Relay(address)) as elsewhere:
        assert reader.page.goto(elsewhere.address[:-1]).status == 403
        expect(reader.page.locator("body")).to_contain_text("The token is wrong")
        opens = """address => new Promise(done => Object.assign(new WebSocket(address), {
          onopen: () => done(true), onerror: () => done(false) }))"""
        assert reader.page.evaluate(opens, f"ws{elsewhere.address[4:]}&tab=own")
        assert not reader.page.evaluate(opens, f"ws{address[4:]}&tab=foreign")


def test_values_that_mean_nothing_do_nothing(served, plot):
    events = [
        {"type": "control", "control": "distortion", "value": "text"},
        {"type": "control", "control": "x", "value": 3},
        {"type": "control", "control": "download-tags.csv", "value": None},
        {"type": "key", "key": "S"},
        {"type": "key", "key": "Q"},
        {"type": "sort", "heading": 99},
        {"type": "mark", "row": 10**12},
        {"type": "follow", "line": 5},
        {"type": "sheet"},
        {"type": "tagged", "name": "none", "joining": "add"},
        {"type": "along", "role": "color", "ends": [0, 1], "joining": "add"},
        {"type": "bars", "title": "id", "ends": [0, 999], "joining": "add"},
        {"type": "legend", "colorIndex": 10**9, "joining": "replace"},
        {"type": "point", "pixel": [-30_000, 30_000], "snap": 8},
    ]
    with socket_to(served(plot)) as link:
        parts_after(link, until=lambda parts: parts["isExact"])
        parts = parts_after(link, *events)
    assert (parts["message"], parts["address"], parts["hasSelection"]) == (None, "", False)


def test_a_flood_is_cut_off_and_others_are_served(served, plot, monkeypatch):
    address = served(plot)
    with socket_to(address) as calm, socket_to(address, "flood", max_queue=None) as link:
        with contextlib.suppress(ConnectionClosed):
            for _ in range(50 * tabs.MOST_A_SECOND):
                link.send(batch())
        closing_of(link)
        assert parts_after(calm)["controls"]
    monkeypatch.setattr(tabs, "MOST_A_SECOND", 1e-3)  # In a flood, a reset may overtake the reason.
    with socket_to(address) as link:
        link.send(batch())
        assert closing_of(link).reason == "This tab has sent too many messages."


def test_tabs_are_limited_and_a_waiting_one_gets_in(served, browser, plot, monkeypatch):
    monkeypatch.setattr(tabs, "MOST_TABS", 2)
    address = served(plot)
    with socket_to(address, "one") as one, socket_to(address, "two") as two:
        assert parts_after(one)["controls"] == parts_after(two)["controls"]
        reader = Tab(browser, address)
        expect(reader.message).to_contain_text("2 tabs open, which is its limit")
        assert parts_after(one)["controls"]
    reader.settle().page.close()


def test_a_tab_that_comes_back_takes_over_from_its_dead_connection(served, plot):
    address = served(plot)
    with socket_to(address) as dead:
        parts_after(dead, {"type": "control", "control": "where", "value": "id < 9"})
        with socket_to(address) as fresh:
            assert "where=id" in parts_after(fresh)["address"]
        closing_of(dead)


def test_a_silent_connection_is_dropped_and_no_thread_stays(plot, monkeypatch):
    monkeypatch.setattr(tabs, "SILENCE", 0.5)
    before = {*threading.enumerate()}
    with serving(plot) as address, socket_to(address) as link:
        parts_after(link)
        closing_of(link)
    for thread in {*threading.enumerate()} - before:
        if thread.name.startswith(("gpu-gsp-browser", "gpu-gsp-window", "gpu-gsp-server")):
            thread.join(PATIENCE)
            assert not thread.is_alive()


def test_a_browser_can_name_no_path(served, plot, tmp_path):
    (secret := tmp_path / "secret.geojson").write_text('{"type": "Point", "coordinates": [9, 1]}')
    address = served(plot)
    assert get(f"{address}&download={secret}")[0] == 404
    assert "coordinates" not in get(address.replace("/?", f"{secret}?"))[1]
    with socket_to(address) as link:
        for text, error in (
            (f"overlays=[\"shapes('{secret}')\"]", "can only have the overlays"),
            (
                f'overlays=[{{"type": "shapes", "shapes": "{secret}"}}]',
                "can only have the overlays",
            ),
            (f"where=x in (select * from read_csv('{secret}'))", ""),
            ("size=[30000,30000]", "cannot set size"),
            ("backend=cuda", "cannot set backend"),
            ("title=Pay here", "cannot set title"),
        ):
            name, _, value = text.partition("=")
            event = {"type": "address", "text": f"{name}={quote(value)}"}
            parts = parts_after(
                link, event, until=lambda parts: parts["message"] and not parts["address"]
            )
            assert parts["message"]["isError"]
            assert error in parts["message"]["text"]
            parts_after(link, {"type": "clear"})


def test_plot_serve_prints_its_address_opens_it_and_returns_on_ctrl_c(plot, monkeypatch, capsys):
    statuses = []

    def visit(address):
        statuses.append((address, get(address)[0]))
        raise KeyboardInterrupt

    monkeypatch.setenv("BROWSER", "any")
    monkeypatch.setenv("SSH_CONNECTION", "any")
    monkeypatch.setattr(server.webbrowser, "open", visit)
    assert plot.serve() is None
    ((address, status),) = statuses
    said, port = capsys.readouterr().out, urlsplit(address).port
    assert (status, said.splitlines()[0]) == (200, f"Serving on {address}")
    assert f"ssh -L {port}:127.0.0.1:{port}" in said
    with pytest.raises(ConnectionRefusedError):
        get(address)


def test_bad_arguments_are_refused_before_anything_is_served(plot, monkeypatch, tmp_path, capsys):
    shops().write_csv(file := tmp_path / "shops.csv")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for arguments, message in (
            ({"port": taken.getsockname()[1]}, "Cannot listen on 127.0.0.1.*in use"),
            ({"port": 70_000}, "port must"),
            ({"host": "http://localhost"}, "A host must be"),
            ({"allow_hosts": ["*"]}, "A host must be"),
            ({"tooltip": [gsp.Image("nmae")]}, "'name'"),
            ({"tags": file}, "Cannot read the tags"),
            ({"keep": 5}, "keep needs follow"),
        ):
            with pytest.raises(gsp.GSPError, match=message):
                plot.serve(browser=False, **arguments)
    assert main(["serve", str(file), "-c", "region", "--highlight", "west"]) == 1
    assert "'west'" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    with pytest.raises(gsp.GSPError, match=r"gpu-gsp\[serve\]"):
        plot.serve()
