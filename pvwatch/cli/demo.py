"""pvwatch demo"""

import logging
from typing import Annotated

import typer


def demo(
    mqtt_port: Annotated[
        int, typer.Option(min=0, max=65535, help="The broker's port; a free one if taken or 0.")
    ] = 1883,
    http_port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port of /metrics; a free one if taken or 0.")
    ] = 19724,
) -> None:
    """Watch a simulated plant mistrack, trip and lose a string. Needs no broker or config."""
    from pvwatch.daemon.signals import exit_on_signal, exiting_at_once, run_until_signal

    exit_on_signal()  # the imports below take a moment

    from pvwatch.daemon import logs
    from pvwatch.demo.run import run_demo
    from pvwatch.warm_up import warm_up

    logs.configure(logging.ERROR)  # the demo shows the alerts itself
    with exiting_at_once():
        warm_up()
    run_until_signal(lambda stop: run_demo(stop, mqtt_port, http_port))
