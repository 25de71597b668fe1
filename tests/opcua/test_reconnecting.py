"""What a subscription sends when its client is back on a new connection, and in which order."""

import asyncio

import pytest
from asyncua import Server, ua
from asyncua.common.utils import ServiceError

from stallverk.opcua.session import ServerSession
from stallverk.opcua.subscriptions import Subscriptions
from support.virtual_time import in_virtual_time

INTERVAL = 0.02


class Connection:
    """One whose client always has a Publish request waiting, as node-opcua has ahead of Republish."""

    def __init__(self):
        self.published = []

    def get_publish_request(self, _subscription):
        return object()

    async def forward_publish_response(self, result, _request):
        self.published.append(result.NotificationMessage)


def values_of(messages):
    changes = (item for one in messages for data in one.NotificationData for item in data.MonitoredItems)
    return [change.Value.Value.Value for change in changes]


class Subscriber:
    """A session that watches one number. It has been sent 0 as message 1."""

    def __init__(self, keep_alive_count=100):
        self._keep_alive_count = keep_alive_count

    async def __aenter__(self):
        self._server = server = Server().iserver
        self._node = ua.NodeId("count", 1)
        attributes = ua.VariableAttributes(Value=ua.Variant(0))
        item = ua.AddNodesItem(RequestedNewNodeId=self._node, NodeAttributes=attributes)
        item.NodeClass = ua.NodeClass.Variable
        assert not list(server.node_mgt_service.try_add_nodes([item], check=False))
        self.session = ServerSession(server, Subscriptions(server.subscription_service, None))
        self.session.certificate = None
        await self.session.create_session(ua.CreateSessionParameters(RequestedSessionTimeout=600_000))
        first = self.connect()
        wanted = ua.CreateSubscriptionParameters(1000 * INTERVAL, 1, self._keep_alive_count, 0, True)
        callbacks = first.forward_publish_response, first.get_publish_request
        self.number = (await self.session.create_subscription(wanted, *callbacks)).SubscriptionId
        target = ua.ReadValueId(self._node, ua.AttributeIds.Value)
        items = [ua.MonitoredItemCreateRequest(target, ua.MonitoringMode.Reporting)]
        await self.session.create_monitored_items(
            ua.CreateMonitoredItemsParameters(self.number, ItemsToCreate=items)
        )
        await asyncio.sleep(2 * INTERVAL)
        assert values_of(first.published) == [0]
        return self

    async def __aexit__(self, *_):
        await self.session.close_session(delete_subs=True)

    def connect(self, connection=None):
        self.session.processor = connection = connection or Connection()
        self.session.activate(None)
        return connection

    async def change(self, value):
        """Change the number, and let the subscription have its turns."""
        await self._server.aspace.write_attribute_value(
            self._node, ua.AttributeIds.Value, ua.DataValue(value)
        )
        await asyncio.sleep(3 * INTERVAL)

    async def republished(self, first, round_trip=0):
        messages = []
        try:
            while True:
                await asyncio.sleep(round_trip)
                wanted = ua.RepublishParameters(self.number, first + len(messages))
                messages.append(self.session.republish(wanted))
        except ServiceError as error:
            if error.code != ua.StatusCodes.BadMessageNotAvailable:
                raise
        return messages


@pytest.mark.parametrize(("lost", "round_trip"), [(0, 0), (2, 0), (5, 0.4)])
@in_virtual_time
async def test_publish_requests_ahead_of_republish_neither_double_nor_overtake(lost, round_trip):
    async with Subscriber() as client:
        for value in range(1, lost + 1):
            await client.change(value)
        second = client.connect()
        await client.change(lost + 1)
        again = await client.republished(2, round_trip)
        assert (values_of(again), second.published) == (list(range(1, lost + 1)), [])
        await asyncio.sleep(INTERVAL / 2)
        assert values_of(second.published) == [lost + 1]
        assert values_of(await client.republished(lost + 2)) == [lost + 1]  # until it is acknowledged


@pytest.mark.parametrize(("keep_alive_count", "wait"), [(10, 10 * INTERVAL), (1000, 1)])
@in_virtual_time
async def test_a_client_that_never_asks_waits_a_keep_alive_period_and_at_most_a_second(
    keep_alive_count, wait
):
    async with Subscriber(keep_alive_count) as client:
        second = client.connect()
        await asyncio.gather(client.change(1), asyncio.sleep(wait - INTERVAL))
        assert second.published == []
        await asyncio.sleep(2 * INTERVAL)
        assert values_of(second.published) == [1]


@in_virtual_time
async def test_a_new_log_in_on_the_same_connection_holds_nothing_back():
    async with Subscriber() as client:
        same = client.connect(client.session.processor)
        await client.change(1)
        assert values_of(same.published) == [0, 1]


@in_virtual_time
async def test_a_second_cut_during_the_wait_begins_it_anew():
    async with Subscriber() as client:
        second = client.connect()
        await asyncio.sleep(0.99)
        third = client.connect()
        await client.change(1)
        assert await client.republished(2) == []
        await asyncio.sleep(INTERVAL / 2)
        assert (second.published, values_of(third.published)) == ([], [1])
