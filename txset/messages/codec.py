"""Turns a validated transaction into its message, and a message into a validated transaction."""

import builtins
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import ValidationError

from txset.errors import TxsetError
from txset.guides import STRICT, Catalogue, Verdict
from txset.guides.builder import build
from txset.messages.base import Message, Model, describe
from txset.x12 import Finding, Transaction, WriteError, write_transaction

M = TypeVar("M", bound=Model)

DUPLICATE_REFERENCE = "txset.duplicate-reference"


class InvalidError(TxsetError):
    """A transaction breaks its map. `findings` says where."""

    def __init__(self, message: str, findings: Collection[Finding] = ()) -> None:
        detail = [f"{f.designator}: {f.message}" if f.segment else f.message for f in findings]
        super().__init__(" ".join([message, *detail[:5]]))
        self.findings = list(findings)


@dataclass(frozen=True, slots=True)
class Faulty:
    """A transaction that is sound X12 but not valid TX SET, for a handler to refuse."""

    type: str
    fields: dict[str, Any]
    findings: list[Finding]

    @property
    def is_duplicate(self) -> bool:
        """Its reference belongs to an earlier, different transaction."""
        return any(finding.code == DUPLICATE_REFERENCE for finding in self.findings)

    def salvage(self, model: "builtins.type[M]") -> M:
        """The fields that `model` has, usually a base class such as Enrollment, to build a reject from."""
        return _model(model, {name: self.fields[name] for name in model.model_fields if name in self.fields})


def _model(model: type[M], values: dict[str, Any]) -> M:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InvalidError(f"The transaction lacks what its message needs: {describe(error)}.") from None


def decode(verdict: Verdict) -> Message:
    if not verdict.txset_valid:
        raise InvalidError(f"The {verdict.type} is not valid.", verdict.errors)
    if verdict.type not in Message.by_type:
        raise InvalidError(f"No message class has the type {verdict.type}.")
    return _model(Message.by_type[verdict.type], verdict.values())


def encode(
    message: Message, catalogue: Catalogue, number: int = 1, echoed: Collection[str] = ()
) -> Transaction:
    """Outbound is strict, except for the values in `echoed`, which the partner itself sent."""
    guide = catalogue.guide(message.type)
    try:
        transaction = write_transaction(message.type[:3], number, build(guide, message))
    except WriteError as error:
        raise InvalidError(f"The {message.type} cannot be written: {error}.") from None
    errors = catalogue.validate(transaction, STRICT, guide).errors
    if errors := [f for f in errors if not (f.level == "txset" and f.value and f.value in echoed)]:
        raise InvalidError(f"The {message.type} would not be valid.", errors)
    return transaction
