"""Tells this machine's own addresses from those that others can reach."""

from ipaddress import ip_address
from urllib.parse import urlsplit


def is_loopback(host_and_port: str) -> bool:
    try:
        host = urlsplit(f"//{host_and_port}").hostname or ""
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False
