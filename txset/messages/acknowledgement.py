"""The 997."""

from typing import ClassVar

from txset.messages.base import Message, Model

ACCEPTING = ("A", "E")


class ElementNote(Model):
    position: int
    code: str
    component: int | None = None
    number: int | None = None
    value: str = ""


class SegmentNote(Model):
    segment_id: str
    position: int
    loop: str = ""
    code: str = ""
    elements: tuple[ElementNote, ...] = ()


class TransactionVerdict(Model):
    set_id: str
    control: str
    status: str
    codes: tuple[str, ...] = ()
    segments: tuple[SegmentNote, ...] = ()


class Acknowledgement(Message):
    type: ClassVar[str] = "997"
    group_code: str
    group_control: int
    status: str
    declared: int
    received: int
    accepted: int
    codes: tuple[str, ...] = ()
    transactions: tuple[TransactionVerdict, ...] = ()
