import json
import logging
import subprocess
import sys

import pytest
from support import ESI_ID

from txset.gateway.logs import JsonFormatter, TextFormatter

CRASHES = """
import logging, threading, warnings
from txset.gateway.logs import start_logging

def crash():
    try:
        {}[name]
    except KeyError as error:
        raise ValueError(name) from error

name = "JANE DOE"
start_logging(None)
warnings.warn(name)
logging.getLogger("kombu").error("Could not restore message: %r", name)
thread = threading.Thread(target=crash)
thread.start()
thread.join()
crash()
"""


def record(text, *arguments, **extra):
    return logging.makeLogRecord(
        {"name": "txset", "levelname": "INFO", "msg": text, "args": arguments} | extra
    )


def test_crashes_warnings_and_other_libraries_tell_nothing_of_a_customer():
    done = subprocess.run([sys.executable, "-c", CRASHES], capture_output=True, text=True)
    lines = [json.loads(line) for line in done.stderr.splitlines()]
    assert [line["event"] for line in lines] == ["python_warning", "log", "crashed", "crashed"]
    assert [each for each in lines[-1]["traceback"] if not each.startswith("at ")] == [
        "ValueError",
        "KeyError",
    ]
    assert "in crash" in lines[-1]["traceback"][1]
    assert "JANE" not in done.stderr


@pytest.mark.parametrize("formatter", [JsonFormatter(), TextFormatter()], ids=["json", "text"])
def test_a_line_is_one_line_without_passwords_or_premises(formatter):
    held = {"event": "quarantined", "item": 3, "source": f"{ESI_ID}.edi", "cause": "refused"}
    lines = [
        formatter.format(record("%s\nforged", "amqp://user:sec@ret@host// and db?password=secret&a=1")),
        formatter.format(
            record("quarantined item 3 from %s (refused)", held["source"], correlation_id="7", **held)
        ),
    ]
    assert "amqp://user:***@host// and db?password=***&a=1\\nforged" in lines[0]
    assert "quarantined item 3 from ***.edi (refused)" in lines[1]
    assert '"correlation_id": "7"' in lines[1] or "[7]" in lines[1]
    assert [word for word in (ESI_ID, "\n") if word in "".join(lines)] == []
