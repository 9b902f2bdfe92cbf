"""Turns an archive of X12 into steps: its opening state, what arrived, and what the back office did."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from pydantic_core import to_json

from txset.engine import Engine
from txset.errors import TxsetError
from txset.importing import import_files
from txset.market.account import RetailAccount
from txset.market.partner import Partner
from txset.market.premise import Premise
from txset.market.record import Record
from txset.messages import Remittance
from txset.messages.common import PartnerDetails, RegisterPartner
from txset.replay import infer_retailer, infer_tdsp, partners
from txset.replay.bench import ARCHIVE, Bench
from txset.replay.inferred import Inferred
from txset.replay.intake import link
from txset.replay.traffic import Scope, seconds

INFERRED, OPTIONAL = "inferred", "optional"  # how the keys of inferred commands begin

_INFERENCE = {"tdsp": infer_tdsp, "retailer": infer_retailer}
_PREMISE_RECORDS: dict[str, type[Record]] = {"tdsp": Premise, "retailer": RetailAccount}
ROLES = tuple(_INFERENCE)

# Within one second: a retailer's order causes what then arrives, and a wires company's work follows it.
_OPENING, _ORDERS, _ARRIVALS, _WORK = range(4)


def _import(bench: Bench, engine: Engine, given: Sequence[tuple[str, Path]]) -> None:
    """A file that was asked for must load. One that was found in the archive can be done without."""
    found = [(kind, name, bench.folder / kept, False) for kind, name, kept in bench.fact("opening") or ()]
    files = [(kind, str(path), path, True) for kind, path in given]
    files += [each for each in found if each[0] not in dict(given)]
    imported = []
    for kind, name, path, wanted in sorted(files, key=lambda each: (each[0] != "partners", each[3])):
        outcome = import_files(engine, kind, [path])
        problems = [str(problem).replace(str(path), name) for problem in outcome.problems[:5]]
        if problems and wanted:
            raise TxsetError("\n".join([f"{name} cannot be imported as {kind}:", *problems]))
        if problems:
            bench.complain(name, f"It was not imported. {problems[0]}")
        else:
            imported.append({"file": Path(name).name, "kind": kind, "rows": outcome.rows})
        if kind == "partners":
            _register(bench, engine)
    bench.set_fact("imported", imported)


def known_partners(engine: Engine) -> list[Partner]:
    with engine.store.view() as view:
        return [*engine.setup.partners.values(), *view.records.find(Partner)]


def _register(bench: Bench, engine: Engine) -> None:
    def register(found: list[PartnerDetails]) -> None:
        if found:
            heading = {"command": RegisterPartner.command}
            lines = (to_json(heading | {"key": f"partner-{p.duns}"} | p.model_dump()) + b"\n" for p in found)
            engine.apply_all("partners that the traffic shows", lines)
            shown = [partner.model_dump(include={"duns", "name", "role"}) for partner in found]
            bench.set_fact("partners", [*(bench.fact("partners") or ()), *shown])

    register(list(partners.strangers(bench, engine.setup, known_partners(engine))))
    if engine.setup.role.name == "tdsp":
        register(list(partners.retailers_named(bench, known_partners(engine))))


def open_books(bench: Bench, engine: Engine, imports: Sequence[tuple[str, Path]]) -> None:
    if "partners" not in [kind for kind, *_ in (*imports, *(bench.fact("opening") or ()))]:
        _register(bench, engine)
    _import(bench, engine, imports)
    partners.use_one_id(bench, known_partners(engine))
    link(bench)


class _Planner:
    def __init__(self, bench: Bench, scope: Scope) -> None:
        self._bench, self._scope = bench, scope
        self.counts: Counter[str] = Counter()

    def add(self, inferred: Inferred, **more: object) -> None:
        name, seen = inferred.command.command, inferred.seen
        self.counts[name] += 1
        key = f"{OPTIONAL if inferred.optional else INFERRED}-{name}-{self.counts[name]}"
        span = self._bench.keep([to_json({"command": name, "key": key} | inferred.fields | more) + b"\n"])
        rank = _OPENING if seen is None else _ORDERS if self._scope.role == "retailer" else _WORK
        time = seen.time if seen else seconds(self._scope.start)
        self._bench.add("steps", time=time, rank=rank, kind="command", name=INFERRED, **span._asdict())


def plan(bench: Bench, engine: Engine, scope: Scope) -> None:
    """A partner's 997s answer the groups that were really sent, so they are judged and not replayed."""
    bench.db.execute(
        "insert into steps (time, rank, kind, name, start, size) select time, ?, "
        "case when id in (select interchange from groups where code in ('AG', 'RA')) then 'reply' "
        "else 'input' end, file, start, size from interchanges where not ours and not only_997s "
        "order by time, line, file, id",
        (_ARRIVALS,),
    )
    planner, role, record = _Planner(bench, scope), _INFERENCE[scope.role], _PREMISE_RECORDS[scope.role]
    with engine.store.view() as view:
        for esi_id in bench.premises():
            is_imported = view.records.get(record, esi_id) is not None
            view.records.forget()
            if not is_imported:
                bench.add("inferred", esi_id=esi_id)
            history = bench.history(ARCHIVE, esi_id)
            try:
                for inferred in role.premise_commands(history, engine.setup.tariff, scope.start.date()):
                    if inferred.seen or not is_imported:
                        planner.add(inferred, esi_id=esi_id)
            except ArithmeticError:
                bench.add("doubts", esi_id=esi_id, why="A figure or a date that was sent is out of range.")
    for seen in bench.seen(ARCHIVE, "esi_id = '' and type = '820_02'"):
        if seen.delivered and (payment := seen.as_a(Remittance)):
            planner.add(role.payment_command(seen, payment))
    bench.set_fact("commands", dict(sorted(planner.counts.items())))
