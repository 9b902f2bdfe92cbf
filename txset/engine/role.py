"""A market role: which handler takes which message, command, event or deadline."""

from collections.abc import Callable
from functools import cache
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from txset.engine.deadlines import Deadline
from txset.errors import TxsetError
from txset.messages import Command, Event, Faulty, Message

if TYPE_CHECKING:
    from txset.engine.context import Context

T = TypeVar("T")
Handler = Callable[[T, "Context"], None]


class _Route(NamedTuple):
    when: Callable[[Any], bool] | None
    handler: Handler[Any]


class RefusedError(TxsetError):
    """Raised by a handler that must not act on its input. Its work is undone and the input is quarantined."""


class Role:
    """`name` is the part played in the market: tdsp, retailer or ercot."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._routes: dict[object, tuple[_Route, ...]] = {}
        self._urgent: dict[str, Callable[[Any], bool]] = {}

    def copy(self) -> "Role":
        """The same role, to add to without changing this one."""
        role = Role(self.name)
        role._routes, role._urgent = dict(self._routes), dict(self._urgent)
        return role

    def _register(
        self, keys: tuple[Any, ...], when: Callable[[Any], bool] | None = None
    ) -> Callable[[Handler[T]], Handler[T]]:
        def register(handler: Handler[T]) -> Handler[T]:
            for key in keys:
                self._routes[key] = (*self._routes.get(key, ()), _Route(when, handler))
            return handler

        return register

    def on(
        self, *models: type[T], when: Callable[[T], bool] | None = None
    ) -> Callable[[Handler[T]], Handler[T]]:
        """Handle these messages, commands or events.

        An event goes to every handler. A message or a command goes to one: the latest whose `when`
        holds, or else the latest that has none.
        """
        return self._register(models, when)

    def on_invalid(self, *models: type[Message]) -> Callable[[Handler[Faulty]], Handler[Faulty]]:
        """Answer these transactions when they are not valid TX SET, or reuse another's reference."""
        return self._register(tuple(("invalid", model.type) for model in models))

    def on_deadline(self, *kinds: str) -> Callable[[Handler[Deadline]], Handler[Deadline]]:
        """Act when a duty of one of these kinds is missed, or a wait has elapsed."""
        return self._register(tuple(("deadline", kind) for kind in kinds))

    def urgent(self, model: type[Message | Command]) -> Callable[[Callable[[T], bool]], Callable[[T], bool]]:
        """Those of these messages or commands for which the function holds go ahead of a backlog."""

        def register(test: Callable[[T], bool]) -> Callable[[T], bool]:
            self._urgent[model.command if issubclass(model, Command) else model.type] = test
            return test

        return register

    def urgency(self, name: str) -> Callable[[Any], bool] | None:
        """The test for a type of transaction, or for a command's name."""
        return self._urgent.get(name)

    def handler(self, subject: Message | Command | Faulty | Deadline) -> Handler[Any] | None:
        key: object = type(subject)
        if isinstance(subject, Faulty):
            key = ("invalid", subject.type)
        elif isinstance(subject, Deadline):
            key = ("deadline", subject.kind)
        chosen: Handler[Any] | None = None
        for route in reversed(self._routes.get(key, ())):
            if route.when is None:
                chosen = chosen or route.handler
            elif route.when(subject):
                chosen = route.handler
                break
        return chosen

    def listeners(self, event: Event) -> list[Handler[Any]]:
        return [handler for when, handler in self._routes.get(type(event), ()) if not when or when(event)]

    @property
    def commands(self) -> dict[str, type[Command]]:
        return {
            key.command: key for key in self._routes if isinstance(key, type) and issubclass(key, Command)
        }


def role_names() -> list[str]:
    return sorted(entry_points(group="txset.roles").names)


@cache
def load_role(name: str) -> Role:
    for entry in entry_points(group="txset.roles", name=name):
        if not isinstance(role := entry.load(), Role):
            raise TxsetError(f"the entry point {entry.value} is not a Role")
        return role
    raise TxsetError(f"there is no role {name!r}; the roles are {', '.join(role_names())}")
