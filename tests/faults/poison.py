"""Gives the wires company's role handlers that fail at certain premises."""

import os
import signal

from faults.traffic import KILLS, RAISES

from txset.engine import load_role
from txset.messages import EnrollmentRequest


def _is_poisoned(subject):
    return subject.esi_id.startswith((RAISES, KILLS))


def _fail(subject, ctx):
    ctx.decide("This must be undone.", "Poison")
    if subject.esi_id.startswith(KILLS):
        os.kill(os.getpid(), signal.SIGKILL)
    raise ZeroDivisionError


def install():
    role = load_role("tdsp")
    role.on(EnrollmentRequest, role.commands["meter_read"], when=_is_poisoned)(_fail)
