"""What the auditor is given: the delivered bytes, split by plain string work, and the store's rows by SQL."""

import json
import sqlite3
from contextlib import closing, contextmanager
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import psycopg


class Evidence(NamedTuple):
    delivered: list  # each name and body, as often as it came
    outbox: list  # each name and body
    quarantine: list  # each status, cause and body
    premises: list
    ledger: list
    decisions: list  # each ESI ID, reference, rule and text


class Transaction(NamedTuple):
    partner: str
    set_id: str
    segments: list

    def element(self, opening, place):
        """Of the first segment that starts so."""
        found = next(each for each in self.segments if each.startswith(f"{opening}*"))
        return [*found.split("*"), *[""] * place][place]

    @property
    def esi_id(self):
        return self.element("REF*Q5", 3)


class Interchange(NamedTuple):
    partner: str
    control: str
    group: list  # the elements of its one GS
    transactions: list


class Invoice(NamedTuple):
    esi_id: str
    number: str
    total: Decimal


@lru_cache(maxsize=20_000)
def interchange(body):
    header, group, *rest = (each.strip() for each in body.decode().strip().removesuffix("~").split("~"))
    assert rest[-1].startswith("IEA*1*"), f"an interchange is cut short: {body[-80:]}"
    partner, transactions = group.split("*")[3], []
    for segment in rest[:-2]:
        if segment.startswith("ST*"):
            transactions.append(Transaction(partner, segment.split("*")[1], []))
        transactions[-1].segments.append(segment)
    return Interchange(partner, header.split("*")[13], group.split("*"), transactions)


def interchanges(delivered):
    """A byte-identical resend is the same interchange."""
    return [interchange(body) for name, body in dict.fromkeys(delivered) if name.endswith(".edi")]


def transactions(delivered):
    return [each for sent in interchanges(delivered) for each in sent.transactions]


def events(delivered):
    files = (body for name, body in dict.fromkeys(delivered) if name.endswith(".jsonl"))
    return [json.loads(line) for body in files for line in body.splitlines()]


def invoices(delivered):
    return [
        Invoice(each.esi_id, each.element("BIG", 2), Decimal(each.element("TDS", 1)).scaleb(-2))
        for each in transactions(delivered)
        if each.set_id == "810"
    ]


@contextmanager
def connected(db):
    is_postgresql = db.startswith("postgresql://")
    connection = psycopg.connect(db, autocommit=True) if is_postgresql else sqlite3.connect(db, timeout=120)
    with closing(connection):
        yield lambda query: cursor.fetchall() if (cursor := connection.execute(query)).description else []


def gather(db, delivered):
    with connected(db) as rows:
        return Evidence(
            list(delivered),
            rows("SELECT name, body FROM outbox"),
            rows("SELECT status, cause, body FROM quarantine"),
            [key for (key,) in rows("SELECT key FROM records WHERE kind = 'premise'")],
            [json.loads(body) for (body,) in rows("SELECT body FROM records WHERE kind = 'ledger-entry'")],
            rows("SELECT esi_id, reference, rule, text FROM decisions"),
        )
