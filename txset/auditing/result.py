"""What an audit finds."""

from dataclasses import dataclass, field
from decimal import Decimal

from txset.messages import Charge
from txset.money import CENT, NOTHING
from txset.tariff import Line, Tariff, cents


@dataclass(frozen=True, slots=True)
class Discrepancy:
    """One thing that is wrong. It is an overcharge when `billed` is more than `expected`."""

    cause: str
    code: str
    billed: Decimal
    expected: Decimal
    rule: str
    text: str


@dataclass(slots=True)
class Audit:
    """An amount that is `unverified` counts as billed. What is `assumed` is taken from the invoice."""

    billed: Decimal
    findings: list[Discrepancy] = field(default_factory=list)
    unverified: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)  # as the tariff gives them
    work_billed: list[str] = field(default_factory=list)

    @property
    def expected(self) -> Decimal:
        return self.billed - sum(self.by_cause().values(), NOTHING)

    @property
    def overcharge(self) -> Decimal:
        """Net of any undercharge on the same invoice, since that much is owed."""
        return max(self.billed - self.expected, NOTHING)

    @property
    def status(self) -> str:
        if self.billed != self.expected:
            return "overcharged" if self.overcharge else "undercharged"
        return "wrong" if self.findings else "unverified" if self.unverified else "correct"

    def by_cause(self) -> dict[str, Decimal]:
        totals: dict[str, Decimal] = {}
        for finding in self.findings:
            totals[finding.cause] = totals.get(finding.cause, NOTHING) + finding.billed - finding.expected
        return totals

    def differs(self, cause: str, charge: Charge, expected: Decimal, rule: str, text: str) -> None:
        if charge.amount != expected:
            self.findings.append(Discrepancy(cause, charge.code, charge.amount, expected, rule, text))

    def check_arithmetic(self, charge: Charge, tariff: Tariff) -> None:
        """All that can be said of a line without its rate. Companies round differently, hence the cent."""
        if charge.rate is not None and charge.quantity is not None:
            product = cents(abs(charge.rate * charge.quantity)).copy_sign(charge.amount)
            if abs(product - charge.amount) > CENT:
                text = f"{charge.quantity:f} x {charge.rate:f} is ${product}."
                self.differs("arithmetic", charge, product, invoicing_rule(tariff), text)

    def cannot_verify(self, charge: Charge, why: str, tariff: Tariff) -> None:
        self.unverified.append(f"{charge.code} (${charge.amount}): {why}")
        self.check_arithmetic(charge, tariff)


def invoicing_rule(tariff: Tariff) -> str:
    return tariff.book.clocks["send-invoice"].rules[0].rule
