"""The rules of Part 4 for subscriptions and their queues, in virtual time."""

import asyncio
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from asyncua import ua
from asyncua.common.utils import ServiceError
from structlog.testing import capture_logs

from stallverk.opcua import subscriptions
from stallverk.opcua.limits import EVENT_QUEUE
from stallverk.opcua.refusals import RefusalLog
from support.subscriber import INTERVAL, Subscriber, changes_of, values_of
from support.virtual_time import in_virtual_time
from support.wire import names

OVERFLOW = 0x480
SELECTOR = SimpleNamespace(
    result=None,
    passes=lambda _: True,
    select=lambda event: [ua.Variant(1), ua.Variant(event)],
    overflow=lambda: [ua.Variant(1), ua.Variant("lost")],
)


def subscriber(room=2**20, **keywords):
    client = Subscriber(room, SELECTOR)
    client.subscribe(**keywords)
    return client


def events_of(messages):
    return [event.EventFields[1].Value for one in messages for event in one.NotificationData[0].Events]


def news_of(client):
    last = client.connection.answers[-1]
    return last.SubscriptionId, last.NotificationMessage.NotificationData[0].Status.name


@pytest.mark.parametrize(
    ("size", "oldest", "revised", "wanted"),
    [
        (0, True, 1, [(5, 0)]),
        (1, False, 1, [(5, 0)]),
        (3, True, 3, [(3, OVERFLOW), (4, 0), (5, 0)]),
        (3, False, 3, [(0, 0), (1, 0), (5, OVERFLOW)]),
        (2**32 - 1, True, 1000, [(value, 0) for value in range(6)]),
    ],
)
@in_virtual_time
async def test_a_full_queue_keeps_the_latest_value_and_marks_the_gap(size, oldest, revised, wanted):
    client = subscriber()
    assert (await client.monitor(QueueSize=size, DiscardOldest=oldest)).RevisedQueueSize == revised
    await client.show(1, 2, 3, 4, 5)
    changes = changes_of(await client.drain())
    assert [(one.Value.Value.Value, one.Value.StatusCode.value) for one in changes] == wanted


@in_virtual_time
async def test_a_modified_item_has_its_new_handle_queue_and_timestamps():
    client = subscriber()
    made = await client.monitor()
    await client.show(1, 2, 3)
    item = ua.MonitoredItemModifyRequest(made.MonitoredItemId, ua.MonitoringParameters(77, QueueSize=2))
    wanted = ua.ModifyMonitoredItemsParameters(client.number, ua.TimestampsToReturn.Neither, [item])
    await client.all.modify_items(client.session.publisher, wanted)
    changes = changes_of(await client.drain())
    assert [(one.ClientHandle, one.Value.Value.Value) for one in changes] == [(77, 2), (77, 3)]
    assert not any(one.Value.SourceTimestamp or one.Value.ServerTimestamp for one in changes)


@pytest.mark.parametrize(("asked", "revised", "seen"), [(-1, 0, 21), (50, 0, 21), (500, 500, 3)])
@in_virtual_time
async def test_an_item_samples_no_faster_than_it_says_and_ends_on_the_latest_value(asked, revised, seen):
    client = subscriber(life=1000)
    assert (await client.monitor(SamplingInterval=asked)).RevisedSamplingInterval == revised
    for value in range(1, 21):
        await asyncio.sleep(0.045)
        await client.show(value)
    await asyncio.sleep(1)
    values = values_of(await client.drain())
    assert (len(values), values[-1]) == (seen, 20)


@pytest.mark.parametrize(
    ("trigger", "seen"), [("Status", [0]), ("StatusValue", [0, 1]), ("StatusValueTimestamp", [0, 1, 1])]
)
@in_virtual_time
async def test_a_trigger_says_what_counts_as_a_change(trigger, seen):
    client, chosen = subscriber(), ua.DataChangeFilter()
    chosen.Trigger = ua.DataChangeTrigger[trigger]
    await client.monitor(Filter=chosen)
    await client.show(1, ua.DataValue(1, SourceTimestamp=datetime.now(UTC)))
    assert values_of(await client.drain()) == seen


@pytest.mark.parametrize(("mode", "seen"), [("Sampling", [0, 1, 2]), ("Disabled", [2])])
@in_virtual_time
async def test_an_item_that_does_not_report_queues_only_if_it_samples(mode, seen):
    client = subscriber()
    made = await client.monitor(mode=mode)
    await client.show(1, 2)
    assert values_of(await client.drain()) == []
    wanted = ua.SetMonitoringModeParameters(
        client.number, ua.MonitoringMode.Reporting, [made.MonitoredItemId]
    )
    client.all.set_item_mode(client.session.publisher, wanted)
    assert values_of(await client.drain()) == seen


@in_virtual_time
async def test_a_deleted_item_reports_nothing_more():
    client = subscriber()
    number = (await client.monitor()).MonitoredItemId
    codes = client.all.delete_items(
        client.session.publisher, ua.DeleteMonitoredItemsParameters(client.number, [number] * 2)
    )
    await client.show(1)
    assert (names(codes), values_of(await client.drain())) == (["Good", "BadMonitoredItemIdInvalid"], [])


@in_virtual_time
async def test_a_limit_on_a_publish_holds_and_a_busy_item_starves_no_other():
    client = subscriber(most=2)
    for node in (1, 2):
        await client.monitor(node)
    await client.show(1, 2, 3)
    handles = [[one.ClientHandle for one in changes_of([message])] for message in await client.drain()]
    assert handles == [[1, 1], [2, 1], [1]]
    assert [answer.MoreNotifications for answer in client.connection.answers] == [True, True, False]


@pytest.mark.parametrize("room", [512, 777, 2000])
@in_virtual_time
async def test_what_is_too_large_is_split_or_marked_and_the_next_change_still_comes(room):
    client = subscriber(room)
    await client.monitor(QueueSize=1000)
    await client.show(*range(1, 500), "x" * 2000, "stop")
    changes = changes_of(await client.drain())
    assert [one.Value.Value.Value for one in changes] == [*range(500), None, "stop"]
    assert changes[-2].Value.StatusCode.name == "BadEncodingLimitsExceeded"
    await client.monitor(9)
    for event in ("x" * 2000, "short"):
        client.all.tell(event)
    assert events_of(await client.drain()) == [ua.StatusCode("BadEncodingLimitsExceeded"), "short"]
    assert max(client.connection.sizes) <= room


@pytest.mark.parametrize("oldest", [True, False])
@in_virtual_time
async def test_one_event_stands_for_those_that_a_full_queue_has_lost(oldest):
    client = subscriber()
    assert (await client.monitor(9, DiscardOldest=oldest)).RevisedQueueSize == EVENT_QUEUE
    client.all[client.number].tell(range(EVENT_QUEUE + 3))
    wanted = ["lost", *range(3, EVENT_QUEUE + 3)] if oldest else [*range(EVENT_QUEUE), "lost"]
    assert events_of(await client.drain()) == wanted


@in_virtual_time
async def test_the_highest_priority_goes_first_and_equals_take_turns():
    client, numbers = Subscriber(), []
    for priority in (0, 0, 9):
        numbers.append(client.subscribe(most=1, priority=priority))
        await client.monitor()
    await client.show(1)
    await asyncio.sleep(1.5 * INTERVAL)
    client.publish(6)
    assert [numbers.index(answer.SubscriptionId) for answer in client.connection.answers] == [
        2,
        2,
        0,
        1,
        0,
        1,
    ]


@in_virtual_time
async def test_without_publishing_there_are_keep_alives_from_the_first_cycle_on():
    client = subscriber(keep_alive=5, is_enabled=False)
    await client.monitor()
    client.publish(10)
    await asyncio.sleep(11.5 * INTERVAL)
    assert [(one.SequenceNumber, one.NotificationData) for one in client.connection.published] == [
        (1, [])
    ] * 3
    client.all.set_mode(client.session.publisher, ua.SetPublishingModeParameters(True, [client.number]))
    await asyncio.sleep(INTERVAL)
    assert values_of(client.connection.published) == [0]


@in_virtual_time
async def test_each_acknowledgement_has_its_result():
    client = subscriber(keep_alive=1)
    await client.monitor()
    await client.drain()
    client.publish(
        1, *(ua.SubscriptionAcknowledgement(number, 1) for number in (client.number, client.number, 0))
    )
    await asyncio.sleep(INTERVAL)
    first, second = client.connection.answers
    assert (first.AvailableSequenceNumbers, second.AvailableSequenceNumbers) == ([1], [])
    assert names(second.Results) == ["Good", "BadSequenceNumberUnknown", "BadSubscriptionIdInvalid"]


@in_virtual_time
async def test_no_waiting_publish_request_is_left_unanswered():
    client = subscriber()
    client.publish(timeout=1)
    await asyncio.sleep(INTERVAL / 2)
    client.publish(12)
    client.all[client.number].delete()
    client.subscribe()
    client.publish()
    client.session.close(delete_subscriptions=True)
    wanted = ["BadTimeout", "BadTooManyPublishRequests", *["BadNoSubscription"] * 11, "BadSessionClosed"]
    assert client.connection.answers == wanted


@in_virtual_time
async def test_a_subscription_ends_after_its_lifetime_and_says_so():
    client = subscriber(keep_alive=2, life=1)
    await asyncio.sleep(5.5 * INTERVAL)
    assert client.all[client.number]
    await asyncio.sleep(INTERVAL)
    client.publish()
    assert (client.all[client.number], news_of(client)) == (None, (client.number, "BadTimeout"))


@pytest.mark.parametrize(("is_closed", "initial"), [(False, True), (True, True), (True, False)])
@in_virtual_time
async def test_a_subscription_is_transferred_also_from_a_closed_session(is_closed, initial):
    first = subscriber()
    await first.monitor()
    await first.drain()
    first.publish()
    if is_closed:
        first.session.close(delete_subscriptions=False)
    second = Subscriber(beside=first)
    (moved,) = first.all.transfer(
        second.session.publisher, ua.TransferSubscriptionsParameters([first.number], initial)
    )
    assert (moved.AvailableSequenceNumbers, values_of(await second.drain())) == ([1], [0] * initial)
    assert is_closed or news_of(first) == (first.number, "GoodSubscriptionTransferred")


@in_virtual_time
async def test_the_subscriptions_and_items_of_a_dead_session_give_way_and_those_of_a_live_one_do_not(
    monkeypatch,
):
    monkeypatch.setattr(subscriptions, "MOST_SUBSCRIPTIONS", 2)
    monkeypatch.setattr(subscriptions, "MOST_ITEMS", 1)
    first = subscriber()
    await first.monitor()
    second = Subscriber(beside=first)
    second.subscribe()
    with pytest.raises(ServiceError) as refusal:
        second.subscribe()
    assert refusal.value.code == ua.StatusCodes.BadTooManySubscriptions
    assert names([await second.monitor()]) == ["BadTooManyMonitoredItems"]
    first.connection.is_open = False
    assert names([await second.monitor()]) == ["Good"]
    first.subscribe()
    second.subscribe()
    assert not first.session.publisher.subscriptions


@in_virtual_time
async def test_no_client_floods_the_log_or_hides_the_refusal_of_another():
    refusals = RefusalLog()
    with capture_logs() as entries:
        for number in range(1000):
            refusals.note("client refused", "a", cause="the same")
            refusals.note("client refused", "a", cause=str(number))
        refusals.note("client refused", "b", cause="the same")
        assert [entry["address"] for entry in entries] == ["a"] * 100 + ["b"]
        await asyncio.sleep(61)
        refusals.note("client refused", "a", cause="the same")
    assert [entry.get("repeats") for entry in entries[101:]] == [999, 901, None]
