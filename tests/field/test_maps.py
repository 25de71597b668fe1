import pytest

from stallverk import DocumentError
from stallverk.documents import BadValue, Problems, bundled
from stallverk.field import load_map, loopback_map, read_map
from stallverk.field.modbus.addresses import parse_address
from support import EXAMPLE, cli

MAP = """
format: 1
devices:
  rack:
    protocol: modbus-tcp
    host: 127.0.0.1
    inputs:
      T1.clear: discrete 0
      1.at_plus: discrete 1
      K15: {at: holding 12.3, invert: true}
    outputs:
      HA: coil 0
    watchdog: own.yaml
"""


@pytest.fixture
def read(load, write):
    write("fed_by: writes", "own.yaml")
    return lambda text, station=EXAMPLE: load_map(write(text, "map.yaml"), load(station).network)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("coil 0", "coil 0"),
        ("Holding 0x0800.15", "holding 2048.15"),
        ("input 65535", "input 65535"),
        ("00001", "coil 0"),
        ("10010", "discrete 9"),
        ("30001.2", "input 0.2"),
        ("40001", "holding 0"),
        ("40013.10", "holding 12.10"),
        ("400001", "holding 0"),
        ("465536", "holding 65535"),
    ],
)
def test_addresses_are_read_in_both_notations(text, meaning):
    assert str(parse_address(text)) == meaning


@pytest.mark.parametrize(
    "text", ["", "7", "coil", "coil -1", "coil 65536", "coil 1.2", "holding 1.16", "40000", "20001", "465537"]
)
def test_an_address_that_could_mean_nothing_or_two_things_is_refused(text):
    with pytest.raises(BadValue):
        parse_address(text)


def test_defaults_are_those_of_the_manual(read):
    (device,) = read(MAP).devices
    assert (device.port, device.unit, device.stale_after, device.timeout) == (502, 1, 250e6, 250e6)
    assert read(MAP, EXAMPLE.replace("10ms", "1s")).devices[0].stale_after == 3e9


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("      1.at_plus: discrete 1\n", "", 2, "the map leaves out the input '1.at_plus'"),
        ("      HA: coil 0\n", "", 2, "the map leaves out the output 'HA'"),
        ("own.yaml", "wago750", 12, "unknown watchdog profile 'wago750'"),
        ("own.yaml", "{profile: own.yaml, time: 100ms}", 12, "at least stale_after"),
        ("own.yaml", "{profile: wago-750, time: 450ms}", 12, "a multiple of 100ms"),
        ("coil 0\n    watchdog: own.yaml", "holding 0x1003\n    watchdog: wago-750", 11, "belongs to the"),
        ("watchdog: own.yaml", "heartbeat: coil 0", 12, "two outputs on one address: HA and the heartbeat"),
        ("watchdog: own.yaml", "heartbeat: discrete 7", 12, "cannot be written"),
        ("watchdog: own.yaml", "heartbeat: {at: coil 1, every: 1ms}", 12, "once a scan"),
        ("watchdog: own.yaml", "heartbeat: {at: coil 1, timeout: 200ms}", 12, "must cover stale_after"),
        (
            "coil 0\n    watchdog: own.yaml",
            "holding 1.0\n    heartbeat: holding 1.1",
            12,
            "shares a register",
        ),
        ("discrete 1", "{at: discrete 1, complement: 10002}", 8, "an address of its own"),
        ("discrete 1", "{at: discrete 1, discrepancy: 1s}", 8, "needs a complement"),
        ("HA: coil 0", "HA: {at: coil 0, debounce: 1s}", 11, "unknown key 'debounce'"),
        ("127.0.0.1", "127.0.0.1\n    read_back_offset: 512", 6, "needs 'read_back: true'"),
        ("127.0.0.1", "127.0.0.1\n    unit: 0\n    framing: rtu", 6, "broadcast"),
        (
            "HA: coil 0",
            "HA: coil 0\n      Ljg: 00001",
            12,
            "two outputs on one address: HA and Ljg at coil 0",
        ),
        ("HA: coil 0", "HA: holding 1\n      Ljg: 40002.7", 12, "two outputs on one address"),
        ("HA: coil 0", "HA: discrete 5", 11, "cannot be written"),
        ("HA: coil 0", "HA: coli 0", 11, "unknown Modbus table 'coli'"),
        ("HA: coil 0", "HA: {at: coil 0, save: true}", 11, "unknown key 'save'"),
        ("HA: coil 0", "HA: {safe: true}", 11, "the key 'at' is missing"),
        ("HA: coil 0", "HA: coil 0\n      Ag: coil 1", 12, "'Ag' is not an output"),
        ("K15:", "K16:", 9, "unknown input 'K16'"),
        ("K15:", "Ljg:", 9, "'Ljg' is not an input"),
        ("invert: true", "safe: true", 9, "unknown key 'safe'"),
        ("modbus-tcp", "modbus", 4, "'modbus' is not one of"),
        ("    protocol: modbus-tcp\n", "", 4, "the key 'protocol' is missing"),
        ("127.0.0.1", "127.0.0.1:502", 5, "bad host"),
        ("127.0.0.1", "127.0.0.256", 5, "bad host"),
        ("127.0.0.1", "127.0.0.1\n    port: 70000", 6, "from 1 to 65535"),
        ("127.0.0.1", "127.0.0.1\n    stale_after: 250", 6, "it has no unit"),
        ("127.0.0.1", "127.0.0.1\n    stale_after: 10ms", 6, "longer than a scan"),
        ("127.0.0.1", "127.0.0.1\n    timeout: 1s", 6, "up to stale_after"),
        ("127.0.0.1", "127.0.0.1\n    interval: 130ms", 6, "at most half of stale_after"),
        ("127.0.0.1", "127.0.0.1\n    pause: 1s", 6, "at most half of stale_after"),
        ("127.0.0.1", "127.0.0.1\n    connect_delay: 1min", 6, "at most 30s"),
        ("127.0.0.1", "127.0.0.1\n    own_connection: true\n    framing: rtu", 6, "the connection is shared"),
        ("own.yaml", "{profile: wago-750, fed_by: any-request}", 12, "is fed by writes"),
        ("format: 1", "format: 2", 1, "unknown format"),
    ],
)
def test_each_mistake_gives_one_error_at_its_place(read, old, new, line, message):
    with pytest.raises(DocumentError) as caught:
        read(MAP.replace(old, new))
    (problem,) = caught.value.problems
    assert message in problem.message
    assert problem.place.line == line


def test_two_entries_for_one_device_are_held_against_each_other(read):
    second = "  again: {protocol: modbus-tcp, host: 127.0.0.1, unit: %d, outputs: {%s: coil 0}}\n"
    assert len(read(MAP + second % (2, "Ljg")).devices) == 2
    with pytest.raises(DocumentError, match="two outputs on one address"):
        read(MAP + second % (1, "Ljg"))
    with pytest.raises(DocumentError, match="the output 'HA' is wired twice"):
        read(MAP + second % (2, "HA"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("own.yaml", "generic", "any client can feed the watchdog of rack"),
        ("own.yaml", "advantech-adam-6000", "any client can feed the watchdog of rack"),
        ("discrete 1", "discrete 0", "two inputs on one address"),
        ("HA: coil 0", "HA: holding 12.4", "outputs are written over the input K15"),
        ("holding 12.3", "holding 40013.3", "not in a manual"),
        ("    watchdog: own.yaml\n", "", "rack has outputs and no watchdog"),
        (
            "coil 0\n    watchdog: own.yaml",
            "{at: coil 0, invert: true}\n    watchdog: wago-750",
            "turns HA on",
        ),
        ("discrete 1", "{at: discrete 1, complement: discrete 0}", "T1.clear and 1.at_plus (complement)"),
    ],
)
def test_likely_mistakes_are_warned_of(read, old, new, message):
    assert read(MAP).warnings == read(MAP.replace("own.yaml", "none")).warnings == ()
    (warning,) = read(MAP.replace(old, new)).warnings
    assert message in warning.message


def test_check_reports_the_station_and_the_map_in_one_go(write):
    station = write(EXAMPLE.replace("not Ar", "not Arr"))
    result = cli("check", station, "--io", write(MAP.replace("T1.clear", "T1.clar"), "map.yaml"))
    assert result.returncode == 2
    for part in ("unknown contact 'Arr'", "map.yaml:7:7: unknown input", "mean 'T1.clear'", "leaves out"):
        assert part in result.stderr


def test_a_map_is_checked_even_if_the_station_is_not_yaml(write):
    result = cli("check", write("a: [b"), "--io", write(MAP.replace("coil 0", "coil x"), "map.yaml"))
    assert result.returncode == 2
    assert "not valid YAML" in result.stderr
    assert "bad address 'coil x'" in result.stderr


def test_a_loopback_map_wires_awkward_names_and_makes_red_lamps_safe(read, load):
    station = """
    inputs: [NO, "010", "1.10", "-", Lås11, "null"]
    relays: {"on": {coil: NO, lamp: red}, M: {plus: NO, minus: Lås11}}
    outputs: ["on", M-]
    """
    (device,) = read(loopback_map(load(station).network, 5020), station).devices
    assert [wire.name for wire in device.inputs] == ["NO", "010", "1.10", "-", "Lås11", "null"]
    assert [(wire.name, wire.safe) for wire in device.outputs] == [("on", True), ("M-", False)]
    assert device.endpoint == "127.0.0.1:5020 unit 1"


def test_the_example_maps_fit_their_station(load):
    folder = bundled("io_maps") / "examples"
    network = load((folder / "station" / "halt.yaml").read_text(encoding="utf-8")).network
    warnings = {path.name: load_map(path, network).warnings for path in folder.glob("*.yaml")}
    assert {
        name: [w.message.split(" of ")[0] for w in found] for name, found in warnings.items() if found
    } == {
        "advantech-adam-6050.yaml": ["any client can feed the watchdog"],
        "moxa-e1212.yaml": ["any client can feed the watchdog"],
    }


@pytest.mark.parametrize("masks", [(False, False), (False, True), (True, False), (True, True)])
def test_two_entries_share_a_register_only_with_masked_writes(write, masks):
    at = "protocol: modbus-tcp, host: 127.0.0.1, watchdog: none"
    entries = [
        f"d{bit}: {{{at}, mask_write: {mask}, outputs: {{x{bit}: holding 3.{bit}}}}}"
        for bit, mask in enumerate(masks)
    ]
    problems = Problems()
    read_map(write(f"devices: {{{', '.join(entries)}}}"), None, problems)
    assert [p.message for p in problems] == ([] if all(masks) else ["x1 shares a register with x0 of d0"])


@pytest.mark.parametrize(
    "guard",
    ["wago-750", "beckhoff-bk9000", "{profile: generic, fed_by: writes}", "generic\n    heartbeat: coil 9"],
)
def test_a_watchdog_that_no_reader_can_keep_alive_gives_no_warning(read, guard):
    assert read(MAP.replace("own.yaml", guard)).warnings == ()


RTU = "protocol: modbus-rtu, port: /dev/ttyUSB0"
SERVER = "protocol: modbus-server, watchdog: none"
OPCUA = "protocol: opcua, url: 'opc.tcp://plc', watchdog: none"
ALIASES = [
    f"protocol: modbus-tcp, host: {host}, watchdog: none, outputs: {{{host[0]}: coil 0}}"
    for host in ("localhost", "127.0.0.1")
]


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([f"{RTU}, inputs: {{a: coil 0}}", f"{RTU}, unit: 2, inputs: {{b: coil 0}}"], ""),
        ([f"{RTU}, inputs: {{a: coil 0}}", f"{RTU}, baud: 9600, inputs: {{b: coil 1}}"], "another 'baud'"),
        (["protocol: modbus-rtu, port: 502"], "bad serial port '502'"),
        ([f"{RTU}, unit: 0, inputs: {{a: coil 0}}"], "broadcast"),
        (
            [f"{RTU}, stale_after: 200ms, max_gap: 200, inputs: {{a: input 0, b: input 120}}"],
            "takes at least 1",
        ),
        ([f"{RTU}, watchdog: generic, outputs: {{x: coil 0}}"], ""),
        (ALIASES, "two outputs on one address"),
        ([f"{SERVER}, inputs: {{a: coil 0}}, outputs: {{x: coil 1, y: input 0.3}}"], ""),
        ([f"{SERVER}, inputs: {{a: discrete 0}}"], "which a master cannot write"),
        ([f"{SERVER}, inputs: {{a: holding 0.0}}, outputs: {{x: holding 0.1}}"], "shares holding 0 with x"),
        ([f"{SERVER}, host: 0.0.0.0, inputs: {{a: coil 0}}"], "anyone who can reach this machine"),
        ([f"{SERVER}, host: 0.0.0.0, master: 192.0.2.1, inputs: {{a: coil 0}}"], ""),
        ([f"{SERVER}, host: plc, inputs: {{a: coil 0}}"], "bad address 'plc'"),
        ([f"{SERVER}, read_back: true, outputs: {{x: coil 0}}"], "cannot be read back"),
        (
            [f"{SERVER}, inputs: {{a: coil 0}}", f"{SERVER}, unit: 2, inputs: {{b: coil 0}}"],
            "listen on one port",
        ),
        ([f"{SERVER}, unit: 1, inputs: {{a: coil 0}}", f"{SERVER}, unit: 2, inputs: {{b: coil 0}}"], ""),
        (
            [f"{OPCUA}, inputs: {{a: 's=A[3]', b: bit 1 of element 2 of s=B}}, outputs: {{x: bit 0 of s=C}}"],
            "",
        ),
        ([f"{OPCUA}, inputs: {{a: bit 64 of s=A, b: s=B}}"], "the bits 0 to 63"),
        ([f"{OPCUA}, inputs: {{a: bit 1 of s=A, b: s=A}}"], "for different types"),
        ([f"{OPCUA}, inputs: {{a: bit 1 of s=A}}, outputs: {{x: bit 2 of s=A}}"], "a shares a node with"),
        (
            [f"{OPCUA}, outputs: {{x: bit 1 of s=A}}", f"{OPCUA}, outputs: {{y: bit 2 of s=A}}"],
            "y shares a node",
        ),
        ([f"{OPCUA}, outputs: {{x: element 1 of s=A, y: element 1 of s=A}}"], "two outputs on one address"),
    ],
)
def test_serial_lines_masters_and_parts_of_nodes_are_checked(write, entries, message):
    problems = Problems()
    read_map(
        write("devices:\n" + "".join(f"  d{n}: {{{e}}}\n" for n, e in enumerate(entries))), None, problems
    )
    assert [message in problem.message for problem in problems] == [True] * bool(message), list(problems)
