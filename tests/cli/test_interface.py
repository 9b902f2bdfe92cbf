"""The commands and their flags are released, so a change to this list must be deliberate."""

from typer.main import get_command

from txset.cli import app

INTERFACE = """
audit PATH --json --maps --tariff
backup FILE --db --json --spool
check --broker --db --duns --environment --json --maps --role --spool --tariff
conform PATH --as-written --broker --html --json --junit --party --queue-prefix --settle --spool --wait
    --x12-only
console --allow-host --db --duns --environment --host --maps --now --port --role --spool --tariff
convert FILE --out --to
deadline KIND --at --ct --json --meter --new-meter --premium --prepaid --priority --requested --tariff
    --three-phase
demo --console --json --port --role --x12
explain ESI_ID|REFERENCE --db --duns --environment --json --last --role --spool --tariff
export-service --db --esi-id --ids-as-text --on --out --spool
export-usage --db --esi-id --history --ids-as-text --intervals --out --since --spool --until
generate --activity --faults --json --months --out --premises --seed --start
import KIND FILE --batch --columns --date-order --db --decimal-mark --dry-run --duns --environment --heading
    --json --maps --now --out --role --sheet --spool --tariff --trust-esi-ids
init --broker --db --duns --environment --role --spool --tariff
polr --charge --class --end --fee --floor --invoice --json --kw --kwh --prices --profile --profiles --start
    --tariff --territory --usage --zone
polr-data --only --prices --profiles
process FILE --db --duns --environment --json --maps --now --out --role --strict --tariff
quarantine ACTION ITEM --all --db --duns --environment --json --maps --now --out --role --spool --tariff
rate --competitive-meter --device-watts --devices --efficiency-exempt --end --extra-poles --extra-spans
    --four-cp-kw --json --kw --kwh --lamp --load-factor --no-point-of-delivery --non-profit --power-factor
    --prior-peak-kw --schedule --seasonal-agricultural --start --tariff
receivables REPORT --csv --db --esi-id --ids-as-text --json --on --retailer --since --spool --status --until
redact PATH --json --out
replay ARCHIVE --db --duns --environment --import --json --manifest --maps --out --role --strict --tariff
    --until --what-if
requeue --broker --duns --json --role
restore FILE --db --json --skip-numbers --spool
schema SUBJECT --role
send FILE --broker --db --duns --environment --json --role --spool
serve --broker --db --duns --environment --maps --monitor --role --spool --strict --tariff
show FILE --json --maps --strict
status SECTION --db --duns --environment --json --limit --now --page --role --spool --tariff --within
tariff PART --json --on --schedule --tariff
validate FILE --engine --json --maps --strict
"""


def test_every_command_argument_and_flag():
    released = {}
    for entry in INTERFACE.replace("\n    ", " ").strip().splitlines():
        name, *words = entry.split()
        released[name] = words
    found = {}
    for name, command in get_command(app).commands.items():
        arguments = [each.metavar for each in command.params if each.param_type_name == "argument"]
        flags = [flag for each in command.params for flag in (*each.opts, *each.secondary_opts)]
        found[name] = arguments + sorted(flag for flag in flags if flag.startswith("-"))
    assert found == released


def test_everything_has_help():
    commands = get_command(app).commands.items()
    silent = [(name, each.name) for name, command in commands for each in command.params if not each.help]
    assert silent == []
