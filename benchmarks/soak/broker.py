"""The broker goes down, restarts, and falls silent on an open socket."""

import signal
import time

from harness.rig import Plant, fired, judge_until, rig
from harness.servers import eventually

QUICK_RESTART = 2  # s: within BrokerDown's hold


def outages(folder, lasting=120):
    figures = {}
    with rig(folder) as (broker, daemon), Plant(broker.port):

        def send(number):
            return lambda: broker.process.send_signal(number)

        judge_until(daemon, time.time() + 10)
        for name, seconds, begin, end in (
            ("restarted", QUICK_RESTART, broker.stop, broker.start),
            ("down", lasting, lambda: broker.stop(signal.SIGKILL), broker.start),
            ("silent", lasting, send(signal.SIGSTOP), send(signal.SIGCONT)),
        ):
            before, began = len(fired(daemon)), time.monotonic()
            begin()
            try:
                if seconds > QUICK_RESTART:
                    eventually(daemon.alerts, "BrokerDown")
                    figures[f"{name}_alert_after_s"] = round(time.monotonic() - began)
                time.sleep(max(began + seconds - time.monotonic(), 0))
            finally:
                end()
            back = time.monotonic()
            eventually(lambda: daemon.value("pvwatch_broker_connected"), "the connection")
            eventually(lambda: daemon.value("pvwatch_pr_ratio") and not daemon.alerts(), "recovery")
            figures[f"{name}_recovery_s"] = round(time.monotonic() - back)
            judge_until(daemon, time.time() + 30)
            expected = ["BrokerDown"] if seconds > QUICK_RESTART else []
            assert fired(daemon)[before:] == expected, (name, fired(daemon))

        broker.process.send_signal(signal.SIGSTOP)
        try:
            began = time.monotonic()
            assert daemon.stop() == 0
            figures["exit_beside_a_silent_broker_s"] = round(time.monotonic() - began, 1)
        finally:
            broker.process.send_signal(signal.SIGCONT)
    return figures
