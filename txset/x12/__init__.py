"""ANSI X12: bytes, segments, envelopes and acknowledgements. Nothing here knows about Texas."""

from txset.x12.envelopes import STANDARD, Address, Delimiters, End, Group, Interchange, Loose, Transaction
from txset.x12.findings import Finding, Severity
from txset.x12.reader import Reader, Source
from txset.x12.writer import OutboundGroup, Row, WriteError, plain_text, write_interchange, write_transaction

__all__ = [
    "STANDARD",
    "Address",
    "Delimiters",
    "End",
    "Finding",
    "Group",
    "Interchange",
    "Loose",
    "OutboundGroup",
    "Reader",
    "Row",
    "Severity",
    "Source",
    "Transaction",
    "WriteError",
    "plain_text",
    "write_interchange",
    "write_transaction",
]
