"""Checks the login, and limits the load on the HTTP server, which shares the engine's loop."""

import asyncio
import hmac
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from aiohttp import encode_basic_auth, web
from aiohttp.typedefs import Handler

from pvwatch.config.passwords import password_of
from pvwatch.config.schema import Http
from pvwatch.errors import InputError

OPEN_PATH = "/healthz"  # supervisors ask it without a login; it tells nothing about the plant
MAX_CONNECTIONS = 128  # leaves most of the usual 1024 descriptors to brokers and the store
CONNECTIONS_PER_SECOND = 100  # a TLS handshake costs the loop up to 2 ms
REQUESTS_PER_SECOND = 500  # a request costs it some 0.3 ms
MAX_AT_WORK = 2  # pages being made; each further thread takes time from the engine


@dataclass(frozen=True)
class Access:
    tls: ssl.SSLContext | None = None
    login: str | None = field(default=None, repr=False)  # the expected Authorization header

    @classmethod
    def of(cls, http: Http) -> "Access":
        """Reads the certificate and the password as they are now."""
        password = password_of(http, "http")
        login = None if password is None else encode_basic_auth(http.username or "", password)
        if http.tls is None:
            return cls(None, login)
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        try:
            # With no password at all, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(http.tls.cert_file, http.tls.key_file, password="")
        except OSError as error:
            raise InputError(
                f"Cannot use {http.tls.cert_file} as the certificate of http: {error}. "
                "tls.cert_file and tls.key_file must be a matching pair of unencrypted PEM files."
            ) from error
        return cls(context, login)

    def admits(self, authorization: str) -> bool:
        if self.login is None:
            return True
        scheme, _, credentials = authorization.partition(" ")
        given = f"{scheme.capitalize()} {credentials.strip()}"  # the scheme may have any case
        return hmac.compare_digest(given.encode(errors="replace"), self.login.encode())


class Gate:
    def __init__(self, access: Access) -> None:
        self.access = access  # may be replaced at any time
        self.closed = False  # turns away those who wait, so that they do not delay the exit
        self._connections: list[socket.socket] = []  # oldest first
        self._turn = asyncio.Lock()
        self._at_work = asyncio.Semaphore(MAX_AT_WORK)

    @web.middleware
    async def middleware(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        # Requests pass one at a time, so that MQTT messages are read even on a slow host.
        async with self._turn:
            if self.closed or request.transport is None:  # no transport: the client has left
                raise web.HTTPServiceUnavailable
            await asyncio.sleep(1 / REQUESTS_PER_SECOND)
        if request.path == OPEN_PATH:
            return await handler(request)
        if not self.access.admits(request.headers.get("Authorization", "")):
            challenge = {"WWW-Authenticate": 'Basic realm="pvwatch", charset="UTF-8"'}
            raise web.HTTPUnauthorized(headers=challenge)
        async with self._at_work:  # not held while the answer is sent, however slowly it is read
            return await handler(request)

    async def accept(
        self, listener: socket.socket, protocol: Callable[[], asyncio.BaseProtocol]
    ) -> None:
        """Runs until cancelled. At the limit it closes the oldest connection, which may be idle."""
        loop = asyncio.get_running_loop()

        async def attach(connection: socket.socket) -> None:
            with suppress(OSError):  # a client that left, or failed the handshake
                await loop.connect_accepted_socket(protocol, connection, ssl=self.access.tls)

        async with asyncio.TaskGroup() as handshakes:
            while True:
                with suppress(OSError):  # a client that left while it waited
                    connection, _ = await loop.sock_accept(listener)
                    self._make_room()
                    self._connections.append(connection)
                    handshakes.create_task(attach(connection))
                await asyncio.sleep(1 / CONNECTIONS_PER_SECOND)

    def _make_room(self) -> None:
        self._connections = [c for c in self._connections if c.fileno() >= 0]
        if len(self._connections) >= MAX_CONNECTIONS:
            with suppress(OSError):  # its transport sees the end, and closes it
                self._connections.pop(0).shutdown(socket.SHUT_RDWR)
