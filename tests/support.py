"""Builds X12 by plain string work, apart from the product, and runs the command line."""

import os
import sys
import time
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest
from forking import run_forked
from kombu import Connection

ROOT = Path(__file__).parent.parent
ERCOT, ONCOR, RETAILER = "183529049", "1039940674000", "222222222"
ESI_ID = "10443720000000001"
GROUPS = {
    "650": "MO",
    "810": "IN",
    "814": "GE",
    "820": "RA",
    "824": "AG",
    "850": "PO",
    "867": "PT",
    "997": "FA",
}


def segments(text):
    return [segment.strip() for segment in text.replace("~", "\n").splitlines() if segment.strip()]


def transaction(set_id, body, control="0001"):
    lines = segments(body)
    return "~".join([f"ST*{set_id}*{control}", *lines, f"SE*{len(lines) + 2}*{control}"]) + "~"


def interchange(set_id, *bodies, sender=ERCOT, receiver=RETAILER, control=1, usage="T", ta1="0"):
    sets = "".join(transaction(set_id, body, f"{n:04d}") for n, body in enumerate(bodies, 1))
    return (
        f"ISA*00*          *00*          *01*{sender:<15}*01*{receiver:<15}*230601*1000*U*00401*"
        f"{control:09d}*{ta1}*{usage}*>~GS*{GROUPS[set_id]}*{sender}*{receiver}*20230601*1000*{control}*X*004010~"
        f"{sets}GE*{len(bodies)}*{control}~IEA*1*{control:09d}~"
    )


def initial_read(reference="R1", esi_id=ESI_ID, name="ONCOR", reading="5000"):
    return f"""BPT*SU*{reference}*20230601~REF*Q5**{esi_id}~REF*TN*CR0001~N1*8S*{name}*9*{ONCOR}
        N1*AY*ERCOT*1*{ERCOT}**41~N1*SJ*RETAIL CO*1*{RETAILER}**40
        PTD*BJ***MG*M1001~DTM*140*20230601~QTY*QD***NV~MEA****KH**{reading}*51"""


def body_of(data):
    """The segments of a one-transaction interchange between ST and SE."""
    return segments(data.decode())[3:-3]


def command_line(*arguments):
    return [sys.executable, "-m", "txset", *map(str, arguments)]


def clean_environment(**more):
    return {name: value for name, value in os.environ.items() if not name.startswith("TXSET_")} | more


def run(*arguments, cwd, stdin=None, **variables):
    return run_forked([*map(str, arguments)], cwd, clean_environment(**variables), stdin, timeout=120)


def eventually(condition, seconds=60):
    give_up = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(0.05)
    return result


def missing_server(name):
    if os.environ.get("REQUIRE_SERVERS"):
        pytest.fail(f"{name} is not running")
    pytest.skip(f"{name} is not running")


@contextmanager
def private_queues(url, kind):
    prefix = f"txset-test.{uuid.uuid4().hex}"
    broker = kind(url, prefix)
    try:
        yield broker, prefix
    finally:
        broker.close()
        with Connection(url) as connection:
            for queue in broker.queues.values():
                queue(connection.default_channel).delete()
