"""pvwatch run"""

import gc
import sys
import time
from typing import Annotated

import typer

from pvwatch.cli.options import DEFAULT_CONFIG, ConfigPath
from pvwatch.errors import InputError


def run(
    config_path: ConfigPath = DEFAULT_CONFIG,
    cluster: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Divide the sites on Ray: HOST:PORT, or 'local'."),
    ] = None,
    actors: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="With --cluster. Default: one for each of its CPUs."),
    ] = None,
) -> None:
    """Watch the plant: read MQTT, raise alerts and serve metrics until stopped. SIGHUP reloads."""
    from pvwatch.daemon.signals import Hangup, exit_on_signal, exiting_at_once, run_until_signal

    if actors and cluster is None:
        raise InputError("--actors needs --cluster. For this machine alone, add --cluster local.")
    hangup = Hangup()
    exit_on_signal()  # the imports below take a moment

    import structlog

    from pvwatch.cli.setup import load
    from pvwatch.daemon import logs
    from pvwatch.daemon.outlet import unblocked
    from pvwatch.daemon.reload import Reloader
    from pvwatch.daemon.service import Daemon
    from pvwatch.daemon.systemd import Notifier
    from pvwatch.daemon.takeover import take_over
    from pvwatch.ingest.live.journal import Journal
    from pvwatch.ingest.live.sessions import require_live_input
    from pvwatch.store import Store
    from pvwatch.warm_up import warm_up

    def warm() -> None:
        warm_up(lambda note: structlog.get_logger().info("compiling", note=note))

    logs.configure()
    sys.stdout = unblocked(sys.stdout)  # for a plug-in's print()
    with exiting_at_once():
        config, rules = load(config_path, starts_daemon=True, warm_up=warm)
    require_live_input(config)
    reloader = Reloader(lambda: load(config_path, warm_up=warm), hangup)
    with Store(config.state_dir) as store:
        with exiting_at_once():
            warm()
        if cluster is None:
            take_over(store, config, rules, time.time())
            daemon = Daemon(config, rules, store, [Notifier()], Journal(config.state_dir))
            gc.freeze()  # or each full collection would walk a large fleet's millions of objects
            run_until_signal(lambda stop: daemon.run(stop, reloader))
            return

        from pvwatch.daemon.cluster.environment import prepare

        prepare(cluster)

        from pvwatch.daemon.cluster.coordinator import Coordinator
        from pvwatch.daemon.cluster.runtime import connected

        with connected(cluster) as cpus:
            exit_on_signal()  # Ray has set a handler of its own
            coordinator = Coordinator(config, rules, store, actors or cpus, [Notifier()])
            run_until_signal(lambda stop: coordinator.run(stop, reloader))
