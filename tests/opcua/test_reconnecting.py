"""What a subscription sends when its client is back on a new connection, and in which order."""

import asyncio

import pytest
from asyncua import ua
from asyncua.common.utils import ServiceError

from stallverk.opcua.values import encoded
from support.subscriber import INTERVAL, Connection, Subscriber, values_of
from support.virtual_time import in_virtual_time
from support.wire import result_of


class Client(Subscriber):
    """It watches one number, and has been sent 0 as message 1.

    It has Publish requests waiting from the moment it connects, as node-opcua has ahead of Republish.
    """

    def __init__(self, keep_alive_count=100):
        super().__init__()
        self.subscribe(keep_alive_count, life=1)

    async def __aenter__(self):
        await self.monitor()
        self.publish(10)
        await asyncio.sleep(2 * INTERVAL)
        assert values_of(self.connection.published) == [0]
        return self

    async def __aexit__(self, *_):
        self.session.close(delete_subscriptions=True)

    def reconnect(self, connection=None):
        self.connect(connection)
        self.publish(5)
        return self.connection

    async def change(self, value):
        """Change the number, and let the subscription have its turns."""
        await self.show(value)
        await asyncio.sleep(3 * INTERVAL)

    async def republished(self, first, round_trip=0, end=ua.StatusCodes.BadMessageNotAvailable):
        messages = []
        try:
            while True:
                await asyncio.sleep(round_trip)
                kept = self.session.publisher.republish(
                    ua.RepublishParameters(self.number, first + len(messages))
                )
                messages.append(
                    result_of(encoded(ua.RepublishResponse(NotificationMessage=kept))).NotificationMessage
                )
        except ServiceError as error:
            if error.code != end:
                raise
        return messages


@pytest.mark.parametrize(("lost", "round_trip"), [(0, 0), (2, 0), (5, 0.4)])
@in_virtual_time
async def test_publish_requests_ahead_of_republish_neither_double_nor_overtake(lost, round_trip):
    async with Client() as client:
        for value in range(1, lost + 1):
            await client.change(value)
        second = client.reconnect()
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
    async with Client(keep_alive_count) as client:
        second = client.reconnect()
        await asyncio.gather(client.change(1), asyncio.sleep(wait - INTERVAL))
        assert second.published == []
        await asyncio.sleep(2 * INTERVAL)
        assert values_of(second.published) == [1]


@in_virtual_time
async def test_a_new_log_in_on_the_same_connection_holds_nothing_back():
    async with Client() as client:
        same = client.reconnect(client.connection)
        await client.change(1)
        assert values_of(same.published) == [0, 1]


@in_virtual_time
async def test_a_second_cut_during_the_wait_begins_it_anew():
    async with Client() as client:
        second = client.reconnect()
        await asyncio.sleep(0.99)
        third = client.reconnect()
        await client.change(1)
        assert await client.republished(2) == []
        await asyncio.sleep(INTERVAL / 2)
        assert (second.published, values_of(third.published)) == ([], [1])


@in_virtual_time
async def test_a_missed_message_that_is_too_large_now_is_made_up_for():
    async with Client() as client:
        await client.show(*range(1, 51))
        await asyncio.sleep(2 * INTERVAL)
        second = client.reconnect(Connection(room=512))
        assert await client.republished(2, end=ua.StatusCodes.BadResponseTooLarge) == []
        await asyncio.sleep(INTERVAL / 2)
        assert values_of(second.published) == [50]


@in_virtual_time
async def test_a_missed_message_that_is_no_longer_kept_is_made_up_for():
    async with Client() as client:
        for value in range(1, 103):
            client.publish()
            await client.change(value)
        second = client.reconnect()
        assert await client.republished(2) == []
        await asyncio.sleep(INTERVAL / 2)
        assert values_of(second.published) == [102]
