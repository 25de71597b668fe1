"""The contacts of entrance-exit selection that other packages may use."""

from ..contacts import Contact, Contacts


class SelectionContacts(Contacts):
    """Of a signal, point, route or area that can be selected."""

    selected = Contact()
    select = Contact(optional=True)


class LegContacts(Contacts):
    """Of a route that can be part of a selected path."""

    tried = Contact(optional=True)
    linked = Contact(optional=True)
    going = Contact(optional=True)


class ExecuteContacts(Contacts):
    """The execute buttons, which the whole station shares."""

    train = Contact(optional=True)


EXECUTE_CONTACTS = ExecuteContacts("execute")


def is_selection_button(name: str) -> bool:
    return name.startswith(EXECUTE_CONTACTS.named("")) or bool(SelectionContacts.select.owner(name))
