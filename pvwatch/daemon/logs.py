"""Sets up the log."""

import logging
import sys

import structlog
from aiohttp.http import HttpProcessingError
from structlog.typing import EventDict, Processor

from pvwatch.daemon.outlet import unblocked
from pvwatch.ingest.live.mqtt import quiet_library_logs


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
