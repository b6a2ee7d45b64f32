"""A service without keys answers only its own machine."""

import ipaddress
import re
from collections.abc import Collection
from functools import lru_cache

from starlette.requests import Request

_PORT = re.compile(r":\d+$")


@lru_cache(maxsize=64)
def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return host.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def why_not_local(request: Request, origins: Collection[str]) -> str | None:
    if request.client is None or not is_loopback(request.client.host):
        return "answers only its own machine"
    # A web page can point its own name at 127.0.0.1, but cannot choose the Host header.
    host = request.headers.get("host", "")
    if not is_loopback(_PORT.sub("", host)):
        return "answers only to the Host localhost or a loopback address"
    origin = request.headers.get("origin")
    if origin is not None and origin != f"http://{host}" and origin not in origins:
        return "refuses requests from web pages of another Origin"
    return None
