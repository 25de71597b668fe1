"""Commands: which button or switch each one works, and which relays show what came of it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from stallverk.circuits import Expr, contacts_of, parse, substitute
from stallverk.documents import Place, Source, Text

from .contacts import Contacts


@dataclass(frozen=True)
class ElementCommand:
    """A command to one element, whose path is such as `Routes/A-B`. See `CommandRule` for the rest."""

    element: str
    name: str
    control: str
    done: Expr = True
    refusals: tuple[str, ...] = ()
    waiting: str = ""
    stored: str = ""
    needs: Expr = True
    position: bool | None = None
    description: str = ""
    precaution: str = ""

    @property
    def contacts(self) -> list[str]:
        """The contacts that must exist for its outcome to be judged."""
        return [*contacts_of(self.done), *contacts_of(self.needs), *filter(None, [self.stored])]


class CommandRule(NamedTuple):
    """A command to any element of a kind. Its contacts are named without the element's prefix."""

    control: str
    description: str
    #: The circuit that is closed once the logic has acted.
    done: str
    #: The notice relay that refuses it.
    refusal: str = ""
    #: The notice relay that says why it has to wait, and the relay that is up while it does.
    waiting: str = ""
    stored: str = ""
    #: What it needs, where no notice says so.
    needs: str = "true"
    #: A switch's new position.
    position: bool | None = None
    #: Of an emergency command: what the signaller must make sure of, since the relays do not.
    precaution: str = ""

    def command(self, element: str, name: str, contacts: Contacts) -> ElementCommand:
        named = contacts.named
        done, needs = (substitute(_circuit(text), named) for text in (self.done, self.needs))
        refusals = (named(self.refusal),) if self.refusal else ()
        waiting, stored = (relay and named(relay) for relay in (self.waiting, self.stored))
        return ElementCommand(
            element,
            name,
            named(self.control),
            done,
            refusals,
            waiting,
            stored,
            needs,
            self.position,
            self.description,
            self.precaution,
        )


@cache
def _circuit(text: str) -> Expr:
    return parse(Text.at(text, Place(Source("command")))).expr
