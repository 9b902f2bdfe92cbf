from contextlib import closing

from txset.cli import flags
from txset.cli.app import app, print_json
from txset.cli.session import known_settings
from txset.errors import TxsetError


@app.command(rich_help_panel="Operations")
def requeue(
    broker: flags.Broker = None, role: flags.Role = None, duns: flags.Duns = None, as_json: flags.Json = False
) -> None:
    """Move RabbitMQ's dead letters back to the inbox."""
    from txset.gateway import open_gateway
    from txset.gateway.broker import Broker

    gateway = open_gateway(known_settings(broker=broker, role=role, duns=duns), create=False)
    if not isinstance(gateway, Broker) or "dead" not in gateway.queues:
        raise TxsetError("only RabbitMQ has dead letters; give --broker amqp://...")
    with closing(gateway):
        moved = gateway.requeue()
    if as_json:
        print_json({"requeued": moved})
    else:
        print(f"{moved} moved to {gateway.name}")
