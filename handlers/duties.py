"""Duties that have no transaction, such as notices and answers to complaints. Either role may owe one."""

from txset.engine import Context, RefusedError, Role
from txset.engine.deadlines import US
from txset.messages.common import CloseDuty, OpenDuty

_KIND = "duty"  # a kind of its own, so that no process takes one of these for its own deadline


def _named(ctx: Context, command: OpenDuty | CloseDuty) -> tuple[str, str]:
    if (partner := ctx.partners.find(command.duns)) is None:
        raise RefusedError(f"{command.duns} is not a registered partner.")
    return partner.duns, f"{command.clock}/{partner.duns}/{command.subject}"


def open_duty(command: OpenDuty, ctx: Context) -> None:
    duns, subject = _named(ctx, command)
    due = ctx.tariff_of(duns).due(command.clock, command.start or ctx.received)
    ctx.deadlines.open(_KIND, subject, due, owed_by=duns if command.theirs else US)
    ctx.decide(f"The {command.clock} is due on {due.day}.", due.rule, steps=due.steps)


def close_duty(command: CloseDuty, ctx: Context) -> None:
    if ctx.deadlines.meet(_KIND, _named(ctx, command)[1], at=ctx.received) is None:
        raise RefusedError(f"No {command.clock} was opened for {command.duns} with that subject.")


def keep_duties(role: Role) -> None:
    role.on(OpenDuty)(open_duty)
    role.on(CloseDuty)(close_duty)
