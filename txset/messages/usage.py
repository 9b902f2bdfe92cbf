"""The 867s: historical usage, monthly usage and the initial read."""

import datetime as dt
from decimal import Decimal
from typing import ClassVar

from txset.messages.base import NOBODY, AboutPremise, Model, Party, Reason

ACTUAL, ESTIMATED = "QD", "KA"
ORIGINAL, CANCEL, REPLACEMENT = "00", "01", "05"
FINAL = "F"
KWH, KW, EACH = "KH", "K1", "EA"
MONTHLY_KWH, MONTHLY_KW, INTERVAL_KWH = "KHMON", "K1MON", "KH015"
TOTAL = "51"  # the `time_of_use` of a whole register, which some companies leave out
WHOLE_REGISTER = ("", TOTAL)


class Read(Model):
    """One register. `begin` and `end` are as the dials show; `quantity` includes the multiplier."""

    kind: str = ""
    quantity: Decimal | None = None
    unit: str = ""
    begin: Decimal | None = None
    end: Decimal | None = None
    time_of_use: str = ""


class Quantity(Model):
    quantity: Decimal
    quality: str = ACTUAL
    unit: str = ""
    reads: tuple[Read, ...] = ()
    multiplier: Decimal | None = None
    loss_factor: Decimal | None = None
    power_factor: Decimal | None = None
    device_count: Decimal | None = None
    device_unit: str = ""
    per_device: Decimal | None = None
    start: dt.date | None = None  # only in a total, whose dates follow its quantity
    end: dt.date | None = None


class Interval(Model):
    """`day` and `time` are the interval's end in Central Prevailing Time; a day's last is 23:59."""

    quantity: Decimal
    day: dt.date
    time: dt.time
    quality: str = ACTUAL
    unit: str = ""
    zone: str = ""


class UsagePeriod(Model):
    """One PTD loop: a meter, a kind of device or a total, over one period."""

    meter_number: str = ""
    meter_type: str = ""
    role: str = ""
    channel: str = ""
    adjustment: str = ""
    start: dt.date | None = None
    end: dt.date | None = None
    exchanged: dt.date | None = None
    devices: tuple[Reason, ...] = ()
    quantities: tuple[Quantity, ...] = ()
    intervals: tuple[Interval, ...] = ()


class Estimation(Reason):
    door_hanger: bool | None = None
    denied_count: str = ""
    estimate_count: str = ""


class UsageMessage(AboutPremise):
    ercot: Party = NOBODY


class _Usage(UsageMessage):
    report_type: str = ""
    meters: tuple[UsagePeriod, ...] = ()
    unmetered: tuple[UsagePeriod, ...] = ()
    interval_totals: tuple[UsagePeriod, ...] = ()
    channels: tuple[UsagePeriod, ...] = ()


class HistoricalUsage(_Usage):
    type: ClassVar[str] = "867_02"


class MonthlyUsage(_Usage):
    type: ClassVar[str] = "867_03"
    purpose: str = ORIGINAL
    action: str = ""  # FINAL on a retailer's last usage
    order_reference: str = ""
    power_region: str = ""
    membership_id: str = ""
    estimation: Estimation | None = None
    bill_due_date: dt.date | None = None
    bill_due_time: dt.time | None = None
    summaries: tuple[UsagePeriod, ...] = ()
    net_totals: tuple[UsagePeriod, ...] = ()
    net_channels: tuple[UsagePeriod, ...] = ()


class StartingMeter(Model):
    start: dt.date
    meter_number: str = ""
    reads: tuple[Read, ...] = ()


class InitialRead(UsageMessage):
    type: ClassVar[str] = "867_04"
    order_reference: str = ""
    meters: tuple[StartingMeter, ...]
