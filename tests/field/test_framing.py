import pytest
from hypothesis import given
from hypothesis import strategies as st

from stallverk.field.faults import DeviceFault
from stallverk.field.modbus.framing import Attempt, RtuFraming, TcpFraming
from support.devices import Module
from support.gateways import rtu_frame

SECOND = 10**9
READ, OTHER_READ, WIDE_READ = (bytes.fromhex(f"02 {at}") for at in ("0000 0001", "0064 0001", "0000 0009"))
ON, OFF = (bytes.fromhex(f"0f 0000 0001 01 {value}") for value in ("01", "00"))
SINGLE = bytes.fromhex("05 0000 ff00")
CLEAR = bytes.fromhex("02 01 01")


def sent(framing, *requests, unit=1, at=0):
    attempts = [Attempt(unit, request, at) for request in requests]
    return attempts, [framing.encode(attempt) for attempt in attempts]


def test_rtu_frames_are_those_of_the_specification():
    framing, answer = RtuFraming(False), bytes.fromhex("1103 06 ae41 5652 4340 49ad")
    attempts, frames = sent(framing, bytes.fromhex("03 006b 0003"), unit=17)
    assert frames == [bytes.fromhex("1103 006b 0003 7687")]
    assert [framing.decode(bytes([byte])) for byte in answer[:-1]] == [[]] * (len(answer) - 1)
    assert framing.silence_cause() == "short answer: 10 bytes of a frame"
    assert framing.decode(answer[-1:]) == [(17, answer[1:-2], attempts)]
    assert framing.silence_cause() == ""


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (rtu_frame(1, CLEAR)[:-1] + b"\xff", "has a wrong checksum"),
        (b"\x07" + rtu_frame(1, CLEAR), "short answer|checksum"),
        (b"HTTP/1.1 400", "is not a Modbus RTU frame"),
    ],
)
def test_noise_is_no_rtu_answer_and_is_gone_with_the_next_request(data, cause):
    framing = RtuFraming(False)
    sent(framing, READ)
    assert framing.decode(data) == []
    assert any(part in framing.silence_cause() for part in cause.split("|"))
    sent(framing, READ)
    assert [answer.body for answer in framing.decode(b"\0" + rtu_frame(1, CLEAR) + b"\0")] == [CLEAR]
    assert framing.silence_cause() == ""


@pytest.mark.parametrize(
    ("unit", "body"), [(2, CLEAR), (1, b"\1\1\1"), (1, b"\2\2\1\1"), (1, b"\x81\2"), (1, ON[:5])]
)
def test_an_rtu_answer_of_another_unit_function_or_length_belongs_to_no_request(unit, body):
    framing = RtuFraming(False)
    sent(framing, READ)
    assert framing.decode(rtu_frame(unit, body)) == [(unit, body, [])]


def test_an_rtu_answer_settles_the_oldest_request_that_it_fits_and_all_before():
    framing = RtuFraming(False)
    (_, first, second), _ = sent(framing, ON, READ, OTHER_READ)
    framing.reconnected()
    answers = framing.decode(
        rtu_frame(1, CLEAR) + rtu_frame(1, ON[:5]) + rtu_frame(1, b"\x82\2") + rtu_frame(1, CLEAR)
    )
    assert [answer.attempts for answer in answers] == [[first, second], [], [second], []]


@pytest.mark.parametrize(
    ("lost", "age", "request_", "separator"),
    [
        (READ, 0, READ, "02 0000 0009"),
        (READ, 0, WIDE_READ, None),
        (READ, 0, ON, None),
        (READ, 0, OTHER_READ, "02 0064 0009"),
        (READ, 2, READ, "02 0000 0009"),
        (READ, 11, OTHER_READ, None),
        (WIDE_READ, 2, WIDE_READ, "02 0000 0001"),
        (bytes.fromhex("03 0001 0001"), 0, bytes.fromhex("03 0007 0001"), "03 0007 0002"),
        (ON, 0, OFF, "01 0000 0001"),
        (bytes.fromhex("10 0004 0001 02 0001"), 0, bytes.fromhex("10 0004 0001 02 0000"), "03 0004 0001"),
    ],
)
def test_a_separator_goes_before_a_request_whose_answer_would_be_unclear(lost, age, request_, separator):
    framing, now = RtuFraming(False), age * SECOND
    sent(framing, lost)
    assert framing.separator(Attempt(1, request_, now), now - SECOND) == (
        separator and bytes.fromhex(separator)
    )
    assert framing.separator(Attempt(2, request_, now), now - SECOND) is None


def test_a_unit_that_ignores_separators_is_not_sent_one_before_each_repeated_request():
    framing = RtuFraming(False)
    sent(framing, READ)
    times = [0, SECOND // 2, SECOND + 1]
    assert [bool(framing.separator(Attempt(1, READ, now), 0)) for now in times] == [True, False, True]


@given(
    st.lists(
        st.tuples(st.sampled_from([READ, OTHER_READ, WIDE_READ, ON, OFF]), st.booleans(), st.integers(0, 3))
    )
)
def test_however_answers_are_lost_or_late_the_right_request_is_among_those_that_fit(steps):
    framing, module, under_way = RtuFraming(False), Module(), []
    for request, is_lost, arriving in steps:
        (attempt,), _ = sent(framing, request)
        under_way += [] if is_lost else [attempt]
        for attempt in under_way[:arriving]:
            (answer,) = framing.decode(rtu_frame(1, module.answer(attempt.request)))
            assert attempt in answer.attempts
        del under_way[:arriving]


@pytest.mark.parametrize("stated", [None, True])
def test_our_own_echo_is_never_an_acknowledgement(stated):
    framing = RtuFraming(stated)
    _, (frame,) = sent(framing, SINGLE)
    assert framing.decode(frame) == []
    assert framing.separator(Attempt(2, SINGLE, 0), 0) == (None if stated else bytes.fromhex("01 0000 0001"))
    attempts, (frame,) = sent(framing, READ)
    assert [framing.decode(frame[:5]), framing.decode(frame[5:] + rtu_frame(1, CLEAR))] == [
        [],
        [(1, CLEAR, attempts)],
    ]
    attempts, (frame,) = sent(framing, SINGLE)
    assert [framing.decode(frame), framing.decode(frame)] == [[], [(1, SINGLE, attempts)]]


@pytest.mark.parametrize("noise", [b"", b"\x01\x63\x00"])
def test_a_line_is_only_taken_to_have_no_echo_after_a_clean_answer(noise):
    framing = RtuFraming(None)
    sent(framing, READ)
    assert len(framing.decode(noise) + framing.decode(rtu_frame(1, CLEAR))) == 1
    _, (frame,) = sent(framing, SINGLE)
    assert len(framing.decode(frame)) == (not noise)
    framing.reconnected()  # it may be another adapter
    _, (frame,) = sent(framing, SINGLE)
    assert framing.decode(frame) == []


def tcp_answer(frame, unit=1, body=CLEAR):
    return frame[:4] + (1 + len(body)).to_bytes(2) + bytes([unit]) + body


def test_a_tcp_answer_goes_to_its_transaction_however_late():
    framing = TcpFraming()
    attempts, frames = sent(framing, READ, OTHER_READ)
    data = tcp_answer(frames[1]) + tcp_answer(frames[0])
    assert framing.decode(data[:13]) == []
    assert [answer.attempts for answer in framing.decode(data[13:])] == [attempts[1:], attempts[:1]]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda a, b: tcp_answer(a) + tcp_answer(a), "not asked for"),
        (lambda a, b: tcp_answer(a) * 3 + b"\0", "not asked for"),
        (lambda a, b: tcp_answer(b"\0\0" + a[2:]), "not asked for"),
        (lambda a, b: tcp_answer(a, unit=2), "from unit 2, not 1"),
        (lambda a, b: tcp_answer(a[:2] + b"\0\1"), "not a Modbus TCP frame"),
        (lambda a, b: tcp_answer(a, body=b""), "not a Modbus TCP frame"),
        (lambda a, b: tcp_answer(a, body=bytes(254)), "not a Modbus TCP frame"),
        (lambda a, b: tcp_answer(a)[:-1] + tcp_answer(b), "not a Modbus TCP frame"),
    ],
)
def test_a_wrong_tcp_frame_ends_the_connection(spoil, cause):
    framing = TcpFraming()
    _, frames = sent(framing, READ, OTHER_READ)
    with pytest.raises(DeviceFault, match=cause):
        framing.decode(spoil(*frames))


@pytest.mark.parametrize("unit", [0, 255])
def test_a_device_that_is_asked_by_its_address_alone_may_answer_as_any_unit(unit):
    framing = TcpFraming()
    attempts, (frame,) = sent(framing, READ, unit=unit)
    assert framing.decode(tcp_answer(frame, unit=7)) == [(unit, CLEAR, attempts)]


@pytest.mark.parametrize(
    "forget", [TcpFraming.reconnected, lambda framing: sent(framing, ON, at=11 * SECOND)]
)
def test_tcp_requests_are_not_remembered_for_ever(forget):
    framing = TcpFraming()
    _, (frame,) = sent(framing, READ)
    forget(framing)
    with pytest.raises(DeviceFault, match="not asked for"):
        framing.decode(tcp_answer(frame))
