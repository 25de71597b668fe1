"""The contacts of a line block that other packages may use."""

from ..contacts import Contact, Contacts

#: The wires between two ends.
WIRES = ("plus", "minus", "free", "turn")


class LineBlockContacts(Contacts):
    """Of one end of a block. Each of `WIRES` has an output and an input."""

    arrival = Contact("Ri")
    permits = Contact()
    plus_out = Contact()
    minus_out = Contact()
    free_out = Contact()
    turn_out = Contact()
    #: Only a block post can do without it.
    link_lost = Contact(optional=True)
    #: Its pick delay must be longer than the age of any value of the wires' inputs.
    guard = Contact("quiet", optional=True)

    def sent(self, wire: str) -> str:
        return self.named(f"{wire}_out")

    def received(self, wire: str) -> str:
        return self.named(f"{wire}_in")


class PostSignalContacts(Contacts):
    """Of a signal at a block post."""

    proceed = Contact()


class LinkModelContacts(Contacts):
    """What a line of stations adds at an end of a block, to model its link and to follow its trains."""

    link_broken = Contact()
    link_slow = Contact()
    train_in_block = Contact()

    def lost(self, wire: str) -> str:
        """The fault switch that keeps a wire from arriving."""
        return self.named(f"{wire}_lost")

    def recent(self, wire: str) -> str:
        """The relay that is up while an old value of a wire can still arrive."""
        return self.named(f"{wire}_recent")
