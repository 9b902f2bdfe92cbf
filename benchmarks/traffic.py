"""Seeded traffic for the benchmarks, written by plain string work."""

import json
import random
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta

from txset.clock import CPT

ERCOT, ONCOR, RETAILER = "183529049", "1039940674000", "222222222"
TDSP = {
    "role": "tdsp",
    "duns": ONCOR,
    "partners": [{"duns": RETAILER, "name": "RETAIL CO", "role": "retailer"}],
}
_PARTIES = [f"N1*8S*ONCOR*9*{ONCOR}**40", f"N1*AY*ERCOT*1*{ERCOT}**41", f"N1*SJ*RETAIL CO*1*{RETAILER}"]


def esi_id(number: int) -> str:
    return f"1044372{number:010d}"


def move_in(number: int, today: date = date(2023, 6, 1)) -> list[str]:
    pick = random.Random(number)
    return [
        f"BGN*13*E{number}*{today:%Y%m%d}***CR{number}**3",
        f"N1*8R*CUSTOMER {pick.randrange(10**6)}",
        f"N4***75{pick.randrange(1000):03d}",
        f"PER*IC*CUSTOMER*TE*214555{pick.randrange(10**4):04d}",
        *_PARTIES,
        "LIN*1*SH*EL*SH*CE*SH*MVI",
        "ASI*7*021",
        "REF*BLT*ESP",
        "REF*PC*DUAL",
        "REF*PH*01",
        f"REF*Q5**{esi_id(number)}",
        "REF*SU*N",
        f"DTM*375*{today + timedelta(pick.randrange(4, 9)):%Y%m%d}",
    ]


def intervals(number: int) -> list[str]:
    """Thirty days of 15-minute data."""
    pick, start = random.Random(number), date(2023, 6, 1)
    body = [f"BPT*52*H{number}*20230701*C1*****CR{number}", f"REF*Q5**{esi_id(number)}", *_PARTIES]
    body += [
        f"PTD*PM***MG*M{number}",
        "DTM*150*20230601",
        "DTM*151*20230630",
        "REF*6W*1",
        "REF*MT*KH015",
        "REF*JH*A",
    ]
    for day in range(30):
        for minutes in range(15, 1441, 15):
            hour, minute = divmod(min(minutes, 1439), 60)
            body.append(f"QTY*QD*{pick.randrange(1, 99999) / 100}")
            body.append(f"DTM*194*{start + timedelta(day):%Y%m%d}*{hour:02d}{minute:02d}")
    return body


def service_order(number: int, purpose: str, day: date) -> list[str]:
    family = {"MT": "38", "RC": "79"}[purpose[:2]]
    return [
        f"BGN*13*{purpose}N{number}*{day:%Y%m%d}****{family}*IT",
        "N1*8R*CUSTOMER",
        "N4***75201",
        f"N1*8S*ONCOR*9*{ONCOR}**40",
        f"N1*SJ*RETAIL CO*1*{RETAILER}**41",
        "HL*1**EV*0",
        f"REF*8X*{purpose}",
        "REF*PH*01",
        f"REF*Q5**{esi_id(number)}",
        "REF*SU*N",
        f"DTM*211*{day:%Y%m%d}",
    ]


def _command(name: str, number: int, **fields: object) -> bytes:
    command = {"command": name, "key": f"{name}-{number}", "esi_id": esi_id(number), **fields}
    return json.dumps(command, default=str).encode() + b"\n"


def premises(count: int, today: date) -> Iterator[bytes]:
    """Homes that were last read a month before `today`."""
    site = {"street": "12 ELM ST", "city": "DALLAS", "zip": "75201", "meter_number": "M1001"}
    served = {"retailer": RETAILER, "last_read_date": today - timedelta(31), "last_reading": 5000}
    return (_command("add_premise", number, **site, **served) for number in range(count))


def reads(count: int, among: int, today: date) -> Iterator[bytes]:
    """Of premises taken at random, as a billing cycle's are scattered over the ESI IDs."""
    pick = random.Random(count)
    for number in pick.sample(range(among), count):
        yield _command("meter_read", number, date=today - timedelta(1), reading=pick.randrange(5200, 8000))


def interval_reads(count: int, today: date) -> Iterator[bytes]:
    """Each with thirty days of 15-minute data."""
    pick, start = random.Random(count), datetime.combine(today - timedelta(31), time(), CPT)
    ends = [(start + timedelta(minutes=15 * n)).isoformat() for n in range(1, 30 * 96 + 1)]
    for number in range(count):
        used = [{"end": end, "kwh": f"0.{pick.randrange(100, 999)}"} for end in ends]
        yield _command("meter_read", number, date=today - timedelta(1), intervals=used)


def interchange(
    set_id: str, bodies: Iterable[list[str]], control: int = 1, sender: str = ERCOT
) -> Iterator[bytes]:
    group, count = {"650": "MO", "814": "GE", "867": "PT"}[set_id], 0
    yield (
        f"ISA*00*          *00*          *01*{sender:<15}*01*{ONCOR:<15}*230601*1000*U*00401*"
        f"{control:09d}*0*P*>~GS*{group}*{sender}*{ONCOR}*20230601*1000*{control}*X*004010~"
    ).encode()
    for count, body in enumerate(bodies, 1):
        yield "~".join([f"ST*{set_id}*{count:04d}", *body, f"SE*{len(body) + 2}*{count:04d}~"]).encode()
    yield f"GE*{count}*{control}~IEA*1*{control:09d}~".encode()
