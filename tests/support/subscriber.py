"""A session of the OPC UA server with no socket and a few numbers to watch, for tests in virtual time."""

import asyncio
from types import SimpleNamespace

from asyncua import ua
from asyncua.server.address_space import AddressSpace, AttributeValue, NodeData

from stallverk.opcua.connection import ClientRequest
from stallverk.opcua.session import ServerSession
from stallverk.opcua.subscriptions import Subscriptions

from .wire import Fault, result_of

INTERVAL = 0.02


class Connection:
    """`answers` has each PublishResult, or the name of a fault."""

    is_open = True

    def __init__(self, room=2**20):
        self.channel, self.sessions = SimpleNamespace(largest_response=room), set()
        self.answers, self.sizes = [], []

    def send(self, body, _number):
        self.sizes.append(len(body))
        try:
            self.answers.append(result_of(body))
        except Fault as fault:
            self.answers.append(fault.args[0])

    @property
    def published(self):
        return [answer.NotificationMessage for answer in self.answers if not isinstance(answer, str)]


def changes_of(messages):
    lists = (data for one in messages for data in one.NotificationData)
    return [item for data in lists for item in getattr(data, "MonitoredItems", ())]


def values_of(messages):
    return [change.Value.Value.Value for change in changes_of(messages)]


class Subscriber:
    """The variables are `i=1` to `i=3`, and begin as 0. `i=9` has events."""

    def __init__(self, room=2**20, selector=None, beside=None):
        self.all = beside.all if beside else Subscriptions(AddressSpace(), lambda _: selector)
        for number, attribute, value in ((1, 13, 0), (2, 13, 0), (3, 13, 0), (9, 12, 1))[
            : 0 if beside else 4
        ]:
            self.all.space[ua.NodeId(number)] = node = NodeData(ua.NodeId(number))
            node.attributes[attribute] = AttributeValue(ua.DataValue(value))
        self.session = ServerSession(self.all)
        self.session.connection = Connection(room)
        self.connection = self.connect(self.session.connection)

    def connect(self, connection=None):
        self.connection = connection or Connection()
        self.session.activate(self.connection, "eva")
        return self.connection

    def subscribe(self, keep_alive=100, life=0, most=0, priority=0, is_enabled=True):
        wanted = ua.CreateSubscriptionParameters(
            1000 * INTERVAL, life, keep_alive, most, is_enabled, priority
        )
        self.number = self.all.create(self.session.publisher, wanted).SubscriptionId
        return self.number

    async def monitor(self, node=1, mode="Reporting", **parameters):
        """The client handle is the node's number."""
        target = ua.ReadValueId(ua.NodeId(node), 12 if node == 9 else 13)
        wanted = ua.MonitoringParameters(node, **{"QueueSize": 100} | parameters)
        items = [ua.MonitoredItemCreateRequest(target, ua.MonitoringMode[mode], wanted)]
        asked = ua.CreateMonitoredItemsParameters(self.number, ua.TimestampsToReturn.Both, items)
        return (await self.all.create_items(self.session.publisher, asked))[0]

    def publish(self, count=1, *acknowledgements, timeout=0):
        header, now = ua.RequestHeader(TimeoutHint=timeout), asyncio.get_running_loop().time()
        for _ in range(count):
            self.session.publisher.publish(
                ClientRequest(self.connection, 0, None, header, None, now), acknowledgements
            )

    async def show(self, *values, node=1):
        attribute = self.all.space[ua.NodeId(node)].attributes[13]
        for value in values:
            attribute.value = value if isinstance(value, ua.DataValue) else ua.DataValue(value)
            for handle, callback in attribute.datachange_callbacks.items():
                await callback(handle, attribute.value)

    async def drain(self):
        """After one more cycle, ask for as long as there are answers. Returns their messages."""
        await asyncio.sleep(1.01 * INTERVAL)
        answers, before = self.connection.answers, len(self.connection.published)
        while True:
            count = len(answers)
            self.publish()
            if len(answers) == count or not answers[-1].MoreNotifications:
                return self.connection.published[before:]
