"""Which writes of a Modbus HMI are commands."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stallverk.panel.modbus.presses import LeftValues, WriteEffect, WrittenValues


def commands(steps):
    """How many commands these give: a value written, a reconnection, or seconds of polling or silence."""
    now, count, left = 0.0, 0, LeftValues()
    client = WrittenValues("hmi", left, now)
    for step in steps.split():
        if step in ("0", "1"):
            client.heard(now)
            count += client.write(7, step == "1") is WriteEffect.COMMAND
        elif step in ("reconnect", "other-host"):
            client.close(now)
            client = WrittenValues("hmi" if step == "reconnect" else step, left, now)
        elif step == "restart":
            client = WrittenValues("hmi", left := LeftValues(), now)
        else:
            how, seconds = step.split(":")
            for _ in range(int(seconds)):
                now += 1
                if how == "poll":
                    client.heard(now)
    return count


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ("0 1 1 1 0 0 1", 2),
        ("0 poll:600 1", 1),
        ("0 reconnect 1 reconnect 1 reconnect 0 reconnect 1", 2),
        ("0 1 reconnect 1 silence:60 1 restart 1", 1),
        ("0 other-host 1", 0),
        ("0 restart 1", 0),
        ("0 silence:6 1 0", 0),
        ("0 silence:6 reconnect 1 0", 0),
        ("0 silence:4 reconnect silence:4 1", 0),
        ("poll:5 1 poll:1 0 0", 1),
        ("poll:5 1 1 0 1 0", 2),
        ("poll:5 1 poll:3 0", 0),
        ("poll:4 1 0", 0),
        ("poll:9 silence:6 1 0", 0),
    ],
)
def test_only_a_change_made_in_contact_is_a_command(steps, expected):
    assert commands(steps) == expected


@given(st.lists(st.sampled_from(["1", "reconnect", "restart", "poll:1", "poll:6", "silence:2", "silence:6"])))
def test_a_held_value_never_repeats_its_command(steps):
    assert commands(" ".join(["0", "1", *steps])) == 1


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_two_clients_on_one_host_make_no_change_between_them(order):
    left = LeftValues()
    clients = [WrittenValues("hmi", left, 0) for _ in order]
    effects = [clients[value].write(7, bool(value)) for value in order * 3]
    for value in order:
        clients[value].close(0)
    assert WriteEffect.COMMAND not in [*effects, WrittenValues("hmi", left, 0).write(7, True)]
