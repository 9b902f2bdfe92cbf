import json

from txset import config
from txset.cli import flags
from txset.cli.app import app
from txset.errors import TxsetError

# Each setting: its name, an example, and what it is.
_SETTINGS = (
    ("role", "retailer", "Our part in the market: tdsp, retailer or ercot."),
    ("duns", "123456789", "Our DUNS or DUNS+4, in quotes so that it keeps its zeros."),
    ("name", "RETAIL CO", "Our name in the transactions that we send."),
    ("environment", "production", "test or production (ISA15). The other kind of data is quarantined."),
    ("isa_id", "123456789T", "Our id in the ISA, when it is not our DUNS."),
    ("spool", "spool", "The daemon's gateway: a folder with inbox/ and outbox/ ..."),
    ("broker", "amqp://localhost//", "... or a broker. Keep a URL with a password in TXSET_BROKER."),
    (
        "queue_prefix",
        "txset.123456789",
        "The broker's queues are this, then .inbox, .outbox, .events and .dead.",
    ),
    (
        "db",
        "txset.db",
        "A SQLite file or a postgresql:// URL. Default: txset.db, in the spool if there is one.",
    ),
    ("tariff", "oncor", "The tariff book: a shipped one, or the path of your own."),
    ("maps", "maps", "A folder of maps and code lists that override the shipped ones."),
    ("strict", False, "Treat a partner's breach of an unconfirmed rule as an error, not a warning."),
    ("pyx12_gate", False, "Have pyx12 check every outbound transaction too. It is much slower."),
    (
        "monitor",
        "9464",
        "The daemon's port, or host:port, for /metrics, /healthz and /readyz. Default: none.",
    ),
    ("log_format", "json", "The daemon's log: json or text. Default: text on a terminal, else json."),
)
_PARTNERS = """\
# ERCOT and the wires companies are known already. Any other sender must be registered.
# [[partners]]
# duns = "987654321"
# name = "OTHER RETAIL CO"
# role = "retailer"
"""


@app.command(rich_help_panel="Run")
def init(
    role: flags.Role = None,
    duns: flags.Duns = None,
    environment: flags.Environment = None,
    spool: flags.Spool = None,
    broker: flags.Broker = None,
    db: flags.Db = None,
    tariff: flags.Tariff = None,
) -> None:
    """Write a commented txset.toml, with the flags that are given filled in."""
    from txset.engine import Settings, load_role

    path = config.config_path()
    if path.exists():
        raise TxsetError(f"{path} exists already; edit it, or remove it first")
    values = {
        "role": role,
        "duns": duns,
        "environment": environment,
        "spool": spool,
        "broker": broker,
        "db": db,
        "tariff": tariff,
    }
    given = {name: str(value) for name, value in values.items() if value is not None}
    load_role(Settings.checked({"role": "retailer", "duns": "123456789"} | given).role)
    blocks = ["# Settings for txset. A TXSET_* variable overrides each, and a flag overrides that.\n"]
    for name, example, meaning in _SETTINGS:
        value = json.dumps(given.get(name, example), ensure_ascii=False)
        blocks.append(f"# {meaning}\n{'' if name in given else '# '}{name} = {value}\n")
    if any("@" in given.get(name, "") for name in ("broker", "db")):  # it may hold a password
        path.touch(0o600)
        path.chmod(0o600)
    path.write_text("\n".join([*blocks, _PARTNERS]), encoding="utf-8")
    print(f"wrote {path}" + ("" if role and duns else "; set role and duns in it"))
