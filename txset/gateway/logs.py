"""The daemon's log: a line of JSON or of text for each record, without customers' data or passwords."""

import json
import logging
import re
import sys
import threading
import traceback
import warnings
from datetime import UTC, datetime
from pathlib import Path
from types import TracebackType
from typing import Any

from txset.errors import printable

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime"}
_PASSWORD = re.compile(r"(://[^\s:/@]*:)\S*(?=@)|(password=)[^\s&]+", re.IGNORECASE)
_ESI_ID = re.compile(r"(?<!\d)10\d{15,}")

log = logging.getLogger("txset")


def _masked(text: str) -> str:
    return _ESI_ID.sub("***", _PASSWORD.sub(lambda found: f"{found[1] or found[2]}***", text))


def _message(record: logging.LogRecord) -> str:
    """Another library's arguments are left out, since they may be a message's body or a query's values."""
    if record.name.partition(".")[0] != log.name:
        return record.msg if isinstance(record.msg, str) else type(record.msg).__name__
    return record.getMessage()


def _trace(error: BaseException | None) -> list[str]:
    """Types and places alone: an exception's text may hold anything."""
    lines: list[str] = []
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        lines.append(type(error).__name__)
        for frame in reversed(traceback.extract_tb(error.__traceback__)):
            lines.append(f"at {'/'.join(Path(frame.filename).parts[-2:])}:{frame.lineno} in {frame.name}")
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    return lines


def _fields(record: logging.LogRecord) -> dict[str, Any]:
    fields = {
        "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
        "level": record.levelname.lower(),
        "event": "log",
        "message": _message(record),
        "pid": record.process,
    }
    if record.name.partition(".")[0] == log.name:
        fields |= {name: value for name, value in vars(record).items() if name not in _STANDARD}
    else:
        fields["logger"] = record.name
    plain = {
        name: value if isinstance(value, int | float | None) else _masked(str(value))
        for name, value in fields.items()
    }
    return plain | ({"traceback": _trace(record.exc_info[1])} if record.exc_info else {})


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return json.dumps(_fields(record))


class TextFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = _fields(record)
        entry = f"[{fields['correlation_id']}] " if "correlation_id" in fields else ""
        line = f"{self.formatTime(record)} {record.levelname} {entry}{fields['message']}"
        return "\n  ".join(map(printable, [line, *fields.get("traceback", ())]))


def _log_crash(kind: type[BaseException], error: BaseException | None, trace: TracebackType | None) -> None:
    log.critical("crashed with %s", kind.__name__, exc_info=error, extra={"event": "crashed"})


def _log_warning(message: object, category: type[Warning], filename: str, lineno: int, *_: object) -> None:
    log.warning(
        "%s at %s:%d", category.__name__, Path(filename).name, lineno, extra={"event": "python_warning"}
    )


def start_logging(log_format: str | None) -> None:
    """Everything that this process says on standard error goes through the formatter from now on."""
    is_text = log_format == "text" if log_format else sys.stderr.isatty()
    handler = logging.StreamHandler()
    handler.setFormatter(TextFormatter() if is_text else JsonFormatter())
    logging.basicConfig(handlers=[handler], force=True)
    logging.raiseExceptions = False  # or a record that cannot be written is dumped with its arguments
    log.setLevel(logging.INFO)
    sys.excepthook = _log_crash
    threading.excepthook = lambda crash: _log_crash(crash.exc_type, crash.exc_value, None)
    warnings.showwarning = _log_warning  # type: ignore[assignment]
