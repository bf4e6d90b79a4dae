"""Sets up the log, and keeps repeating problems from flooding it."""

import logging
import sys
from collections import Counter
from collections.abc import Hashable

import structlog
from aiohttp.http import HttpProcessingError
from structlog.typing import EventDict, Processor

from pvwatch.daemon.outlet import unblocked
from pvwatch.ingest.mqtt import quiet_library_logs


def configure(level: int = logging.INFO) -> None:
    """Log to stderr: for people on a terminal, else one JSON object a line."""
    terminal = sys.stderr.isatty()
    sys.stderr = stream = unblocked(sys.stderr)
    fields: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper("%H:%M:%S" if terminal else "iso", utc=not terminal),
        structlog.processors.format_exc_info,
        _headline_first,
    ]
    renderer: Processor = structlog.processors.JSONRenderer(ensure_ascii=False)
    if terminal:
        renderer = structlog.dev.ConsoleRenderer(
            pad_event_to=20,
            sort_keys=False,
            repr_native_str=True,  # or a payload's escape codes would reach the terminal
            exception_formatter=structlog.dev.plain_traceback,
        )
    structlog.configure(
        processors=[*fields, renderer],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.WriteLoggerFactory(stream),
    )
    # What libraries have to say comes in the same form.
    handler = logging.StreamHandler(stream)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(processor=renderer, foreign_pre_chain=fields)
    )
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[handler], force=True)
    logging.captureWarnings(True)
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    quiet_library_logs()


def _is_our_fault(record: logging.LogRecord) -> bool:
    """A client that sends malformed requests must not be able to fill the log."""
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))


def _headline_first(_logger: object, _method: str, entry: EventDict) -> EventDict:
    return {key: entry[key] for key in ("timestamp", "level", "event")} | dict(entry)


class Throttle:
    """Lets each problem through once in `period`, and at most `limit` problems in that time."""

    def __init__(self, period: float, limit: int) -> None:
        self._period, self._limit = period, limit
        self._since = -period
        self._admitted: set[Hashable] = set()
        self._counts: Counter[Hashable] = Counter()

    def admit(self, problem: Hashable, steady: float) -> int:
        """How often the problem arose since it was last let through, or 0 to keep quiet."""
        if steady - self._since >= self._period:
            self._since = steady
            self._admitted.clear()
        self._counts[problem] += 1
        if problem in self._admitted or len(self._admitted) >= self._limit:
            return 0
        self._admitted.add(problem)
        return self._counts.pop(problem)
