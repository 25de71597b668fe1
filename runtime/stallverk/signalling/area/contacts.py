"""The contacts of a free-shunting area that other packages may use."""

from ..contacts import Contact, Contacts


class AreaContacts(Contacts):
    given = Contact()
    stored = Contact()
    returning = Contact()
    cancel = Contact(optional=True)
    possible = Contact(optional=True)
    returned = Contact(optional=True, countdown="Taking back {}")
