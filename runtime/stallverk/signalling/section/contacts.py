"""The contacts of a section that other packages may use."""

from ..contacts import Contact, Contacts


class SectionContacts(Contacts):
    clear = Contact()
    routed = Contact()
    overlapped = Contact()
    vacated = Contact(optional=True, supervises=True)
