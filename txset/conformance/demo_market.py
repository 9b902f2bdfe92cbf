"""The stores behind `txset demo --console`: its story, within a summer of trade that ends in trouble."""

import re
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from txset.clock import central
from txset.conformance.demo import script
from txset.conformance.market import Market, Parcel
from txset.conformance.matching import fill
from txset.conformance.runner import party_settings
from txset.conformance.scenario import Scenario
from txset.money import cents
from txset.tariff.calendars import add_months

_RETAILER, _ERCOT, _ONCOR = "Retailer", "ERCOT", "Oncor"
_STREETS = ("PECAN ST", "LIVE OAK AVE", "MESQUITE DR", "BLUEBONNET LN")
_ZIP = "75201"
# The day of the month on which each premise is read. The story's own premise is number 1.
_READ_ON = dict(
    enumerate([21, 10, 10, 11, 14, 14, 14, 14, 15, 15, 17, 17, 17, 18, 18, 20, 20, 22, 22, 22, 22, 23, 23], 2)
)
_KWH_BY_MONTH = (980, 870, 720, 640, 700, 930, 1110, 1200, 1150, 890, 690, 810)
_OVERBILLED, _MARKUP = 2, Decimal("1.25")
_DISTRIBUTION = re.compile(
    rb"(SAC\*C\*\*EU\*DIS001\*)(\d+)(\*\*\*)([\d.]+)(\*KH\*)(\d+)(.*?TDS\*)(\d+)", re.S
)


def _at(month: int, day: int, hour: int = 9, minute: int = 0) -> datetime:
    return central(datetime.combine(date(2023, month, day), time(hour, minute)))


NOW = _at(8, 24, 8, 30)


def _esi_id(number: int) -> str:
    return f"1044372{number:010d}"


def _kwh(number: int, month: int) -> int:
    return _KWH_BY_MONTH[month - 1] * (10 + (number - 2) * 5 % 9) // 10


def _marked_up(found: re.Match[bytes]) -> bytes:
    """A higher distribution rate, with sums that still add up."""
    rate = Decimal(found[4].decode()) * _MARKUP
    amount = int(cents(rate * int(found[6])) * 100)
    figures = (amount, f"{rate.normalize():f}".lstrip("0"), int(found[8]) + amount - int(found[2]))
    billed, price, total = (str(figure).encode() for figure in figures)
    return b"".join((found[1], billed, found[3], price, found[5], found[6], found[7], total))


class _Summer:
    def __init__(self, scenario: Scenario, market: Market) -> None:
        self._scenario, self._market = scenario, market
        self._duns = {name: partner.duns for name, partner in market.partners.items()}
        self._mishaps: list[tuple[str, str, Callable[[bytes], bytes | None]]] = []
        market.transit, market.on_event = self._carry, self._hear

    def _tell(self, party: str, command: str, **fields: Any) -> None:
        self._market.command(party, {"command": command, **fields})

    def _carry(self, parcel: Parcel) -> Iterator[Parcel]:
        for mishap in self._mishaps:
            sender, set_id, befall = mishap
            if parcel.sender == sender and f"ST*{set_id}*".encode() in parcel.body:
                self._mishaps.remove(mishap)
                if body := befall(parcel.body):
                    yield parcel._replace(body=body)
                return
        yield parcel

    def _change(self, sender: str, set_id: str, old: str, new: str) -> None:
        self._mishaps.append((sender, set_id, lambda body: body.replace(old.encode(), new.encode(), 1)))

    def _lose(self, sender: str, set_id: str) -> None:
        self._mishaps.append((sender, set_id, lambda body: None))

    def _overbill(self) -> None:
        self._mishaps.append((_ONCOR, "810", lambda body: _DISTRIBUTION.sub(_marked_up, body, 1)))

    def _hear(self, party: str, event: dict[str, Any]) -> None:
        if event["event"] == "payment_ordered":
            credit = {"duns": self._duns[party], "trace": event["trace"], "amount": event["amount"]}
            self._tell(_ONCOR, "payment_received", **credit)

    def _open_books(self) -> None:
        rows: dict[str, list[dict[str, Any]]] = {_ONCOR: [], _ERCOT: [], _RETAILER: []}
        retailer = self._market.partners[_RETAILER].model_dump(include={"duns", "name", "role"})
        for party in (_ONCOR, _ERCOT):  # so that the store knows its name
            rows[party].append({"command": "register_partner", **retailer})
        for given in self._scenario.given:
            command = fill(given, self._scenario.values)
            rows[command.pop("party")].append(command)
        for number, day in _READ_ON.items():
            start, duns = date(2023, 5, day), retailer["duns"]
            place = {"esi_id": _esi_id(number), "zip": _ZIP}
            served = place | {"tdsp": self._duns[_ONCOR], "start": start}
            site = {
                "street": f"{100 + 7 * number} {_STREETS[number % 4]}",
                "city": "DALLAS",
                "county": "DALLAS",
            }
            meter = {"meter_number": f"M{1000 + number}", "last_read_date": start, "last_reading": 0}
            rows[_ONCOR].append({"command": "add_premise", **place, **site, **meter, "retailer": duns})
            rows[_ERCOT].append({"command": "register_premise", **served, "retailer": duns})
            rows[_RETAILER].append({"command": "add_customer", **served, "name": f"CUSTOMER {number}"})
        for back in range(9):
            end = add_months(date(2023, 5, _READ_ON[_OVERBILLED]), -back)
            month = {"start": add_months(end, -1), "end": end, "kwh": _kwh(_OVERBILLED, end.month)}
            rows[_ONCOR].append({"command": "load_history", "esi_id": _esi_id(_OVERBILLED), **month})
        for party, commands in rows.items():
            self._market.command(party, *commands)

    def _read(self, month: int, day: int) -> None:
        reads = (
            {
                "command": "meter_read",
                "esi_id": _esi_id(number),
                "date": date(2023, month, day),
                "reading": sum(_kwh(number, each) for each in range(6, month + 1)),
            }
            for number, read_on in _READ_ON.items()
            if read_on == day
        )
        self._market.command(_ONCOR, *reads)

    def _story(self) -> Iterator[tuple[datetime, Callable[[], None]]]:
        for step in self._scenario.steps:
            assert step.at is not None
            for mishap in step.transit:
                for old, new in mishap.change.items():
                    yield step.at, partial(self._change, step.party, mishap.type[:3], old, new)
            commands = (fill(command, self._scenario.values) for command in step.commands)
            yield step.at, partial(self._market.command, step.party, *commands)

    def _routine(self) -> Iterator[tuple[datetime, Callable[[], None]]]:
        """The retailer's last payment run is on 21 August, so what fell due since is late."""
        for month in (6, 7, 8):
            for day in sorted(set(_READ_ON.values())):
                yield _at(month, day, 7), partial(self._read, month, day)
        for days in range(39):
            if (moment := _at(7, 14, 10) + timedelta(days=days)).weekday() < 5:
                yield moment, partial(self._tell, _RETAILER, "payment_run")

    def _trouble(self) -> Iterator[tuple[datetime, Callable[[], None]]]:
        def order(command: str, number: int, **fields: Any) -> Callable[[], None]:
            named = {"esi_id": _esi_id(number), "reference": f"CR{number:04d}"}
            return partial(self._tell, _RETAILER, command, **named, **fields)

        yield _at(6, 5), order("request_history", _OVERBILLED)
        yield _at(8, 2), order("request_service_order", 6, purpose="meter-test")
        yield _at(8, 15), order("request_move_in", 30, date="2023-08-18", name="CUSTOMER 30", zip=_ZIP)
        yield _at(8, 16), order("request_move_out", 9, date="2023-08-24")
        yield _at(8, 17, 6), partial(self._change, _ONCOR, "810", "BIG*20230817", "BIG*20231708")
        yield _at(8, 18, 6), partial(self._change, _ERCOT, "867", "*0*T*", "*0*P*")
        yield _at(8, 18, 11), order("request_switch", 31, name="CUSTOMER 31", zip=_ZIP)
        yield _at(8, 21, 6), self._overbill
        yield _at(8, 21, 14), partial(self._lose, _RETAILER, "650")
        yield _at(8, 21, 14), order("request_service_order", 12, purpose="re-read")
        yield _at(8, 22, 6), partial(self._change, _ERCOT, "867", "PTD*", "PTD*ZZZ")
        yield _at(8, 23, 6), partial(self._lose, _RETAILER, "997")
        yield _at(8, 23, 11), partial(self._change, _RETAILER, "650", "*0*T*", "*0*P*")
        yield _at(8, 23, 11), order("request_service_order", 4, purpose="meter-test")
        yield _at(8, 23, 15), partial(self._lose, _RETAILER, "814")
        yield _at(8, 23, 15), order("request_move_out", 16, date="2023-08-31")

    def play(self) -> None:
        self._open_books()
        agenda = [*self._story(), *self._routine(), *self._trouble()]
        for moment, action in sorted(agenda, key=lambda entry: entry[0]):
            self._market.advance(moment)
            action()
        self._market.advance(NOW)


def build_stores(folder: Path) -> dict[str, Path]:
    """Each role's store as it stands at `NOW`."""
    scenario = script()
    cast = party_settings(scenario)
    paths = {settings.role: folder / f"{settings.role}.db" for settings in cast.values()}
    cast = {name: settings.replace(db=str(paths[settings.role])) for name, settings in cast.items()}
    with Market(cast, scenario.start) as market:
        _Summer(scenario, market).play()
    return paths
