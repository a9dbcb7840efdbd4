"""Structured logs: one JSON object on each line of standard error."""

import json
import logging
import sys
import threading
from datetime import UTC, datetime

_BUILT_IN = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}
_LIBRARIES = ("aiokafka", "alembic", "faust", "httpcore", "httpx", "kafka", "mode", "uvicorn")
_HUSH_SECONDS = 60


class JsonLines(logging.Formatter):
    def __init__(self, **constant: str) -> None:
        super().__init__()
        self._constant = constant

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            **self._constant,
            "logger": record.name,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in _BUILT_IN},
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


class Hushed(logging.Filter):
    """While a broker is away, the Kafka clients say so many times a second. Each of their lines is let out seldom."""

    def __init__(self) -> None:
        super().__init__()
        self._last_let_out: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.name.partition(".")[0] not in ("aiokafka", "kafka"):
            return True
        place = (record.pathname, record.lineno)
        if record.created - self._last_let_out.get(place, 0) < _HUSH_SECONDS:
            return False
        self._last_let_out[place] = record.created
        return True


def log_as_json(service: str, role: str) -> None:
    """Call it before the services are imported, so that even a library's warning is a line of JSON."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines(service=service, role=role))
    handler.addFilter(Hushed())
    logging.basicConfig(handlers=[handler], force=True)
    logging.captureWarnings(True)
    # faust's consumer thread ends by raising, and Python would print that as plain text.
    threading.excepthook = sys.unraisablehook = _log_uncaught


def _log_uncaught(failure: "threading.ExceptHookArgs | sys.UnraisableHookArgs") -> None:
    logging.getLogger(__name__).error("uncaught exception", exc_info=failure.exc_value)


def log_from(level: int) -> None:
    logging.getLogger().setLevel(level)
    logging.getLogger("kafka.net.selector").setLevel(logging.ERROR)  # It warns whenever the machine is busy.
    for name in _LIBRARIES:
        # Below this, the Kafka clients print whole messages, and with them the tokens of inbound ones.
        logging.getLogger(name).setLevel(max(level, logging.WARNING))
