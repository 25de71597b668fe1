"""The contacts of the station as a whole that other packages may use."""

from ..contacts import Contact, Contacts


class StationContacts(Contacts):
    starting = Contact()
    running = Contact()
    go = Contact()
    unattended = Contact()
    stop = Contact(optional=True)
    started = Contact(optional=True, countdown="Start-up lock")


STATION_CONTACTS = StationContacts("station")
