"""Calendars, timelines, rating and money: pure functions over dated tariff books."""

from txset.money import cents
from txset.tariff.bill import Bill, Determinants, Line
from txset.tariff.calendars import Calendar
from txset.tariff.disconnection import DisconnectionWindow
from txset.tariff.errors import TariffError
from txset.tariff.history import BillingMonth, CoincidentPeak, ncp_kw
from txset.tariff.loader import load_tariff
from txset.tariff.money import compound_interest, pro_rata
from txset.tariff.schema import Figure, Meter
from txset.tariff.tariff import Tariff
from txset.tariff.timelines import Due

__all__ = [
    "Bill",
    "BillingMonth",
    "Calendar",
    "CoincidentPeak",
    "Determinants",
    "DisconnectionWindow",
    "Due",
    "Figure",
    "Line",
    "Meter",
    "Tariff",
    "TariffError",
    "cents",
    "compound_interest",
    "load_tariff",
    "ncp_kw",
    "pro_rata",
]
