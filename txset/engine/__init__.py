"""Routes each input to its handler and commits what it did. It knows no business process."""

from txset.engine.context import Context
from txset.engine.deadlines import US, Deadline
from txset.engine.engine import Engine, Input, Output
from txset.engine.job import Tally
from txset.engine.role import RefusedError, Role, load_role
from txset.engine.settings import Settings

__all__ = [
    "US",
    "Context",
    "Deadline",
    "Engine",
    "Input",
    "Output",
    "RefusedError",
    "Role",
    "Settings",
    "Tally",
    "load_role",
]
