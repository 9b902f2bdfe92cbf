from contextlib import closing

from txset.cli import flags
from txset.cli.app import app, print_json
from txset.cli.files import Files, chunks, total_size
from txset.cli.session import known_settings
from txset.errors import TxsetError, printable


@app.command(rich_help_panel="Operations")
def send(
    files: Files,
    spool: flags.Spool = None,
    broker: flags.Broker = None,
    role: flags.Role = None,
    duns: flags.Duns = None,
    db: flags.Db = None,
    environment: flags.Environment = None,
    as_json: flags.Json = False,
) -> None:
    """Hand JSON commands, or X12, to the daemon's gateway. If a command is not valid, nothing goes."""
    from txset.engine import load_role
    from txset.engine.commands import entries, is_commands, parse_entry
    from txset.engine.job import Failure
    from txset.engine.setup import with_common_commands
    from txset.gateway import open_gateway

    total_size(files)
    settings = known_settings(
        spool=spool, broker=broker, role=role, duns=duns, db=db, environment=environment
    )
    known = with_common_commands(load_role(settings.role)).commands
    bodies = [(path, b"".join(chunks(path))) for path in files]
    faults = [
        f"{path}: line {entry.line}: {parsed.detail}"
        for path, body in bodies
        for entry in (entries([body]) if is_commands(body[:4096]) else ())
        if isinstance(parsed := parse_entry(entry, known), Failure)
    ]
    if faults:
        raise TxsetError("\n".join([*faults[:20], "nothing was sent"]))
    with closing(open_gateway(settings)) as gateway:
        for path, body in bodies:
            gateway.submit(path.name, body)
    if as_json:
        print_json({"sent": files, "to": gateway.name})
    else:
        print("\n".join(printable(f"sent {path} to {gateway.name}") for path in files))
