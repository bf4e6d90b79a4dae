"""All use of Ray is here. It places the actors, notices lost nodes and restarts what they ran."""

import asyncio
import logging
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pvwatch.daemon.cluster.actor import Actor
from pvwatch.daemon.cluster.environment import LOCAL
from pvwatch.errors import Failure, InputError

try:
    import ray
    from ray.exceptions import ActorDiedError, ActorUnavailableError, RayError, RayTaskError
except ModuleNotFoundError:
    raise InputError(
        "--cluster needs Ray. Install it: pip install 'path/to/clone[cluster]'"
    ) from None

CONNECT_TIMEOUT = 5.0  # s. Ray itself would try a wrong address for many minutes
# Reserved by an actor. So little that the nodes that remain have room for those of a lost one;
# with none at all, Ray would place them at random.
CPUS = 0.01


class Lost(Exception):
    """An actor did not do what it was asked. The text says why, in a sentence."""


@contextmanager
def connected(address: str) -> Iterator[int]:
    """Gives the number of the cluster's CPUs."""
    options: dict[str, Any] = {"log_to_driver": False, "logging_level": logging.ERROR}
    if address == LOCAL:
        options["include_dashboard"] = False
        # Ray gives its workers a low priority, so any other load would leave the sites unwatched.
        os.environ.setdefault("RAY_worker_niceness", "0")
    else:
        _require_listener(address)
    try:
        ray.init(address, **options)
    except (RayError, OSError, RuntimeError, ValueError) as error:
        raise Failure(
            f"Cannot use Ray at {address}: {_gist(error)} This machine must be one of its nodes, "
            "with the same versions of Python and Ray, and its token."
        ) from error
    try:
        yield max(1, int(ray.cluster_resources().get("CPU", 1)))
    finally:
        ray.shutdown()


def _require_listener(address: str) -> None:
    host, _, port = address.rpartition(":")
    if not host or "/" in host or not port.isdecimal() or int(port) > 65535:
        raise InputError(f"--cluster takes HOST:PORT of Ray's head, or '{LOCAL}'; not '{address}'.")
    try:
        socket.create_connection((host.strip("[]"), int(port)), CONNECT_TIMEOUT).close()
    except (OSError, UnicodeError) as error:
        raise Failure(
            f"No Ray head answers at {address}: {error}. Start one with `ray start --head`."
        ) from error


class Remote:
    """An actor somewhere in the cluster. It ends with the coordinator."""

    def __init__(self) -> None:
        self._handle: Any = None

    async def call(self, method: str, *arguments: object) -> Any:
        try:
            if self._handle is None:
                placing = ray.remote(num_cpus=CPUS, max_restarts=-1, scheduling_strategy="SPREAD")
                self._handle = placing(Actor).remote()
            answer = await asyncio.to_thread(getattr(self._handle, method).remote, *arguments)
            return await answer
        except RayTaskError as error:
            if isinstance(error.cause, Failure):
                raise Lost(str(error.cause)) from None
            raise Lost(f"Its actor failed: {_gist(error.cause)}") from error
        except ActorDiedError as error:  # for good, as when its node cannot import pvwatch
            self.end()
            raise Lost(f"Its actor died: {_gist(error)}") from None
        except ActorUnavailableError:
            raise Lost("Its actor or its node is lost, and Ray is restarting it.") from None
        except RayError as error:
            raise Lost(f"Ray failed: {_gist(error)}") from None

    def restart(self) -> None:
        if self._handle is not None:
            ray.kill(self._handle, no_restart=False)

    def end(self) -> None:
        if self._handle is not None:
            ray.kill(self._handle)
        self._handle = None


def _gist(error: BaseException) -> str:
    """The last line, since Ray's messages may hold whole tracebacks."""
    lines = str(error).strip().splitlines() or [type(error).__name__]
    return lines[-1].strip().rstrip(".") + "."
