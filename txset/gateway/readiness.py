"""Judges whether a file that somebody else is putting in the inbox is all there."""

import re
import signal
import sys
from collections import deque
from pathlib import Path

from txset.engine.commands import entries, is_commands
from txset.x12.decoding import Decoder
from txset.x12.reader import file_chunks

# Seconds that a file must have lain unchanged.
WHOLE = 0.2  # it ends as X12 or JSON does
FOREIGN = 2.0  # it is neither, so there is no end to look for
CUT_SHORT = 120.0  # it stops in the middle; after this its writer is taken to have died

_EDGE = 4096
_TRAILER = re.compile(r"IEA(.) *\d+ *\1 *(?:\d{9}|\d+[^A-Z0-9])[^A-Z0-9]*\Z")


def has_writer(path: Path) -> bool:
    """Linux refuses a read lease on a file that is open for writing. Elsewhere there is no telling."""
    if sys.platform != "linux":
        return False
    import fcntl

    with path.open("rb") as stream:
        try:
            fcntl.fcntl(stream, fcntl.F_SETSIG, signal.SIGURG)  # a broken lease must not end the process
            fcntl.fcntl(stream, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except BlockingIOError:
            return True
        except OSError:  # another user's file, or a file system without leases
            return False
    return False


def patience(path: Path) -> float:
    """How long the file must have been still before it is taken."""
    with path.open("rb") as stream:
        first = stream.read(_EDGE)
        stream.seek(max(stream.seek(0, 2) - _EDGE, 0) // 4 * 4)
        last = stream.read()
    decoder = Decoder([first], lambda message: None)
    head = "".join(decoder).strip().upper()
    tail = last.decode(decoder.encoding, "ignore").upper()
    if is_commands(first):
        final = deque(entries(file_chunks(path)), maxlen=1)
        is_whole = tail.rstrip().endswith("]" if head.startswith("[") else "}") and not (
            final and final[0].error
        )
        return WHOLE if is_whole else CUT_SHORT
    if not re.search(r"ISA\W", head) and not "ISA".startswith(head):
        return FOREIGN
    return WHOLE if _TRAILER.search(tail) or _TRAILER.search(re.sub("[\r\n\x85]", "", tail)) else CUT_SHORT
