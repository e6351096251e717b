"""Decide whether a request may be answered: by its token, its Host and its Origin.

The Host stops a foreign site whose name has been made to point here (DNS rebinding). The Origin
stops a foreign page from opening the WebSocket. The Host may have any port, as in a tunnel.
"""

import ipaddress
import secrets
from collections.abc import Iterable, Mapping
from urllib.parse import urlsplit

_USUAL_PORTS = {"http": 80, "https": 443}


class Guard:
    """Knows a server's token, and the `names` that it answers to, some of which are `proxies`."""

    def __init__(self, token: str, names: Iterable[str], proxies: Iterable[str]) -> None:
        self._token = token.encode()
        self._names = {"localhost", *map(_name_in, names)} - {""}
        self._proxies = {*map(_name_in, proxies)} - {""}

    def refusal(self, token: str, headers: Mapping[str, str]) -> str | None:
        """Return why a request is refused, or None if it is not."""
        if not secrets.compare_digest(token.encode(errors="replace"), self._token):
            return "The token is wrong. Open the address that the server has printed."
        if not self._is_known(host := headers.get("host", "")):
            return "The server does not answer to this host name. Start it with --allow-host NAME."
        # A page cannot give a WebSocket this header, so only a proxy can have added it.
        forwarded = headers.get("x-forwarded-host", "").partition(",")[0].strip()
        hosts = [host, forwarded] if self._is_known(forwarded) else [host]
        if (origin := headers.get("origin")) is not None and not self._is_own(origin, hosts):
            return "The request comes from another site. For a proxy, use --allow-host NAME."
        return None

    def _is_known(self, host: str) -> bool:
        name = _name_in(host)
        return name in self._names or _as_ip(name) is not None

    def _is_own(self, origin: str, hosts: list[str]) -> bool:
        scheme, _, authority = origin.lower().partition("://")
        if scheme not in _USUAL_PORTS:
            return False
        usual = f":{_USUAL_PORTS[scheme]}"
        is_same = authority.removesuffix(usual) in (it.lower().removesuffix(usual) for it in hosts)
        return is_same or _name_in(authority) in self._proxies


def is_loopback(host: str) -> bool:
    """Tell whether a name or an address can only be reached from this machine."""
    address = _as_ip(host)
    return address.is_loopback if address else host == "localhost"


def _name_in(host: str) -> str:
    """Return a host's name or address without any port, or nothing if it is malformed."""
    try:
        return host if _as_ip(host) else "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _as_ip(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None
