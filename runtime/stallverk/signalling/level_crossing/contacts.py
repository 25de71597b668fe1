"""The contacts of a level crossing that other packages may use."""

from ..contacts import Contact, Contacts


class LevelCrossingContacts(Contacts):
    down = Contact()
    open = Contact(output=True)
    at_site = Contact()
    raise_permit = Contact()
    lower = Contact(optional=True)
    up = Contact(optional=True)
    unobstructed = Contact(optional=True)
    dark = Contact(optional=True)
    false_down = Contact()
    not_down = Contact()
    not_up = Contact(optional=True, supervises=True)
    obstructed = Contact(optional=True)
    lifted = Contact(optional=True, supervises=True)
    overdue = Contact(optional=True, supervises=True)
