"""The contacts of a signal that other packages may use."""

from __future__ import annotations

from stallverk.layout import Signal

from ..contacts import Contact, Contacts


class SignalContacts(Contacts):
    proceed = Contact(output=True)
    reduced = Contact()
    short = Contact()
    shunt = Contact(output=True)
    caution = Contact(output=True)
    unused = Contact(output=True)
    expect_proceed = Contact()
    expect_reduced = Contact()
    barred = Contact()
    green_failed = Contact()
    red_failed = Contact()
    overrun = Contact()
    resume = Contact(optional=True)
    cancel = Contact(optional=True)
    timed_to_stand = Contact(optional=True, supervises=True)

    @property
    def passable(self) -> list[str]:
        """The outputs that let a movement pass. Trains obey the first, and shunting obeys all."""
        return [self.proceed, self.shunt, self.caution, self.unused]

    @property
    def red(self) -> LampContacts:
        return LampContacts(self.named("red"))

    def green(self, number: int) -> LampContacts:
        return LampContacts(self.named(f"green{number}"))


class LampContacts(Contacts):
    """Of one lamp of a main signal, such as `A.green2`."""

    lamp = Contact(output=True)
    alight = Contact(optional=True)


def main_aspects(signal: Signal) -> list[str]:
    """The outputs of a main signal that are off at stop."""
    own, lamps = SignalContacts(signal.name), range(1 if signal.lamp_proving else 2, signal.greens + 1)
    return [own.proceed, *(own.green(number).lamp for number in lamps)] if signal.governs_trains else []


def dwarf_aspects(signal: Signal) -> list[str]:
    """The outputs of a dwarf signal that are off at stop."""
    own = SignalContacts(signal.name)
    return [own.shunt, own.caution, own.unused] if signal.governs_shunting else []
