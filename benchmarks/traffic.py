"""Seeded traffic for the benchmarks, written by plain string work."""

import random
from collections.abc import Iterable, Iterator
from datetime import date, timedelta

ERCOT, ONCOR, RETAILER = "183529049", "1039940674000", "222222222"
_PARTIES = [f"N1*8S*ONCOR*9*{ONCOR}**40", f"N1*AY*ERCOT*1*{ERCOT}**41", f"N1*SJ*RETAIL CO*1*{RETAILER}"]


def esi_id(number: int) -> str:
    return f"1044372{number:010d}"


def move_in(number: int) -> list[str]:
    pick = random.Random(number)
    return [
        f"BGN*13*E{number}*20230601***CR{number}**3",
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
        f"DTM*375*202306{pick.randrange(5, 10):02d}",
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


def interchange(set_id: str, bodies: Iterable[list[str]], control: int = 1) -> Iterator[bytes]:
    group, count = {"814": "GE", "867": "PT"}[set_id], 0
    yield (
        f"ISA*00*          *00*          *01*{ERCOT:<15}*01*{ONCOR:<15}*230601*1000*U*00401*"
        f"{control:09d}*0*P*>~GS*{group}*{ERCOT}*{ONCOR}*20230601*1000*{control}*X*004010~"
    ).encode()
    for count, body in enumerate(bodies, 1):
        yield "~".join([f"ST*{set_id}*{count:04d}", *body, f"SE*{len(body) + 2}*{count:04d}~"]).encode()
    yield f"GE*{count}*{control}~IEA*1*{control:09d}~".encode()
