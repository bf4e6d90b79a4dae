"""The form of the log, and its bounded rate."""

import os
import pty
import subprocess
import sys

from pvwatch.ingest.live.throttle import Throttle

LOG_ONE = r"""
import structlog
from pvwatch.daemon import logs
logs.configure()
structlog.get_logger().warning("payload_rejected", payload="\x1b[2J")
"""


def test_a_terminal_gets_text_and_none_of_a_payloads_escape_codes():
    screen, terminal = pty.openpty()
    try:
        subprocess.run([sys.executable, "-c", LOG_ONE], stderr=terminal, check=True)
        line = os.read(screen, 1000).decode()
    finally:
        os.close(screen)
        os.close(terminal)
    assert "payload_rejected" in line
    assert not line.startswith("{")
    assert "\x1b[2J" not in line


def test_the_throttle_bounds_lines_and_tells_how_many_it_held_back():
    throttle = Throttle(period=60, limit=2)
    assert [throttle.admit(problem, 0) for problem in "aabca"] == [1, 0, 1, 0, 0]
    assert [throttle.admit(problem, 60) for problem in "acb"] == [3, 2, 0]
