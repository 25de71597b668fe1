"""An OPC UA client that names nodes by their paths, and what it needs to be let in."""

import asyncio
from contextlib import closing, suppress
from types import SimpleNamespace

from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from cryptography.hazmat.primitives.serialization import Encoding

from stallverk.panel.access.accounts import Account, Accounts, Role, hash_password, write_accounts
from stallverk.panel.access.certificates import make_identity, save_identity
from stallverk.panel.access.folder import AccessFolder
from stallverk.panel.emergency import SOONEST_CONFIRMATION

from .running import eventually

PASSWORD = "lösenord-1"
CLIENT_URI = "urn:test:hmi"
ACCEPTED, STORED, REFUSED, ARMED = 1, 2, 3, 4
_EVENT_FIELDS = [
    *("", "EventId", "EventType", "SourceNode", "SourceName", "Time", "Message", "Severity", "Kind"),
    *("ConditionName", "Retain", "ActiveState/Id", "AckedState/Id", "Comment", "ClientUserId"),
]


def make_accounts(path):
    """One for each role, named for it."""
    hashed = hash_password(PASSWORD)
    with (folder := AccessFolder(path)).locked():
        write_accounts(folder, Accounts({str(role): Account(role, hashed) for role in Role}))
    return path


def client_certificate(path, identity=None):
    """Returns the files of the certificate and the key."""
    identity = identity or make_identity("opcua", uri=CLIENT_URI)
    with (folder := AccessFolder(path)).locked():
        save_identity(folder, "opcua", identity)
    (path / "client.der").write_bytes(identity.certificate.public_bytes(Encoding.DER))
    return path / "client.der", folder.key("opcua").rename(path / "key.pem")


def field(path):
    attribute = ua.AttributeIds.Value if path else ua.AttributeIds.NodeId
    names = [ua.QualifiedName(name) for name in path.split("/") if name]
    return ua.SimpleAttributeOperand(ua.NodeId(ua.ObjectIds.BaseEventType), names, attribute)


def clause(operator, *operands):
    """Operands that are not yet operands are literals."""
    wrapped = [o if isinstance(o, ua.FilterOperand) else ua.LiteralOperand(ua.Variant(o)) for o in operands]
    return ua.ContentFilterElement(ua.FilterOperator[operator], wrapped)


def event_filter(*where):
    return ua.EventFilter(list(map(field, _EVENT_FIELDS)), ua.ContentFilter(list(where)))


def event_of(fields):
    """Its values by field, with texts and NodeIds as their plain words."""
    values = (getattr(v.Value, "Text", getattr(v.Value, "Identifier", v.Value)) for v in fields)
    return dict(zip(["ConditionId", *_EVENT_FIELDS[1:]], values, strict=True))


class Hmi:
    def __init__(self, url, user=None, password=PASSWORD, certificate=None):
        self.client = Client(url, timeout=30, watchdog_intervall=600)
        self.client.session_timeout = 600_000
        self.client.application_uri = CLIENT_URI
        self._certificate = certificate
        if user:
            self.client.set_user(user)
            self.client.set_password(password)

    async def secure(self):
        if self._certificate:
            await self.client.set_security(SecurityPolicyBasic256Sha256, *map(str, self._certificate))

    async def __aenter__(self):
        await self.secure()
        await self.client.connect()
        self.namespace = 2
        return self

    async def __aexit__(self, *_):
        await self.client.disconnect()

    def __getitem__(self, path):
        return self.client.get_node(ua.NodeId(path, self.namespace))

    async def read(self, *paths):
        return await self.client.read_values([self[path] for path in paths])

    async def read_stamped(self, *paths):
        """DataValues with both timestamps."""
        items = [ua.ReadValueId(self[path].nodeid, ua.AttributeIds.Value) for path in paths]
        return await self.client.uaclient.read(ua.ReadParameters(0, ua.TimestampsToReturn.Both, items))

    async def shows(self, path, wanted):
        """Wait for a value of Good quality, or for a status code."""

        async def matches():
            data = await self[path].read_data_value(raise_on_bad_status=False)
            if isinstance(wanted, ua.StatusCode):
                return data.StatusCode == wanted
            return data.StatusCode.is_good() and data.Value.Value == wanted

        await eventually(matches)

    async def write(self, path, *values):
        """All in one request. Returns the status codes."""
        items = [
            ua.WriteValue(self[path].nodeid, ua.AttributeIds.Value, Value=ua.DataValue(v)) for v in values
        ]
        return [code.value for code in await self.client.uaclient.write(ua.WriteParameters(items))]

    async def call(self, path, *arguments):
        return await self[path.rpartition("/")[0]].call_method(self[path].nodeid, *arguments)

    async def confirm(self, button):
        """As a person would, a moment after arming it."""
        await asyncio.sleep(SOONEST_CONFIRMATION)
        return await self.call(f"Emergency/{button}/Confirm")

    async def watch(self, path):
        seen = []
        handler = SimpleNamespace(datachange_notification=lambda node, value, data: seen.append(value))
        subscription = await self.client.create_subscription(20, handler)
        await subscription.subscribe_data_change(self[path], queuesize=100)
        await eventually(lambda: seen)
        return seen

    async def events(self, *where):
        """The list that events arrive in. `self.subscription` is then theirs."""
        seen = []
        handler = SimpleNamespace(event_notification=lambda event: seen.append(event_of(event.event_fields)))
        self.subscription = await self.client.create_subscription(20, handler)
        await self.subscription.subscribe_events(evfilter=event_filter(*where))
        return seen

    async def refresh(self, subscription):
        conditions = self.client.get_node(ua.ObjectIds.ConditionType)
        method = ua.NodeId(ua.ObjectIds.ConditionType_ConditionRefresh)
        await conditions.call_method(method, ua.Variant(subscription, ua.VariantType.UInt32))

    async def acknowledge(
        self, event, comment="", method=ua.ObjectIds.AcknowledgeableConditionType_Acknowledge
    ):
        arguments = event["EventId"], ua.LocalizedText(comment)
        await self[event["ConditionId"]].call_method(ua.NodeId(method), *arguments)


async def event_with(events, **wanted):
    """Wait for an event with these fields. `active` and `acked` stand for the two states."""
    names = {"active": "ActiveState/Id", "acked": "AckedState/Id"}
    wanted = {names.get(name, name): value for name, value in wanted.items()}
    return await eventually(lambda: next((e for e in events if wanted.items() <= e.items()), None))


class Cable:
    """A way to a server on loopback, which can be cut and mended."""

    def __init__(self, port):
        self._port, self._writers = port, []

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._join, "127.0.0.1", 0)
        self.url = f"opc.tcp://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        self.is_open = True
        return self

    async def __aexit__(self, *_):
        self.cut()
        self._server.close()

    def cut(self):
        self.is_open = False
        while self._writers:
            self._writers.pop().transport.abort()

    async def _join(self, near_reader, near_writer):
        async def copy(reader, writer):
            with suppress(OSError), closing(writer):
                while data := await reader.read(65536):
                    writer.write(data)

        with suppress(OSError), closing(near_writer):
            if self.is_open:
                far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._port)
                self._writers += [near_writer, far_writer]
                await asyncio.gather(copy(near_reader, far_writer), copy(far_reader, near_writer))
