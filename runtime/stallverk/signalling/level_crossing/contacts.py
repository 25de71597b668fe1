"""The contacts of a level crossing that other packages may use."""

from ..contacts import Contact, Contacts


class LevelCrossingContacts(Contacts):
    down = Contact()
    open = Contact(output=True)
    at_site = Contact()
    raise_permit = Contact()
    lower = Contact(optional=True)
