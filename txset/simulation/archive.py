"""Writes the archive: the interchanges, their manifest, the opening state and the planted faults."""

import csv
import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from txset.conformance.market import Parcel
from txset.errors import TxsetError


class Archive:
    def __init__(self, folder: Path) -> None:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise TxsetError(f"{folder} is not an empty folder: give --out a new one")
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.arrivals: list[tuple[datetime, str]] = []

    def add(self, parcel: Parcel) -> None:
        (self.folder / parcel.name).write_bytes(parcel.body)
        self.arrivals.append((parcel.arrives_at, parcel.name))

    def table(self, name: str, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
        with (self.folder / name).open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, columns, lineterminator="\n", extrasaction="ignore")
            writer.writeheader()
            writer.writerows(rows)

    def finish(self, planted: Sequence[Mapping[str, Any]]) -> None:
        """The manifest comes last, so a folder that has one is complete."""
        (self.folder / "planted.json").write_bytes(f"{json.dumps(planted, indent=2)}\n".encode())
        ordered = sorted(self.arrivals, key=lambda each: each[0].timestamp())
        rows = ({"file": name, "arrived_at": moment.isoformat()} for moment, name in ordered)
        self.table("manifest.csv", ("file", "arrived_at"), rows)
