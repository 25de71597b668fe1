"""The register list keeps its addresses, and the Modbus panel's options are checked."""

import csv

import pytest
from typer.testing import CliRunner

import stallverk
from stallverk.cli import application
from stallverk.documents import BadValue, DocumentError, Problems
from stallverk.documents.sheets import sheet_bytes
from stallverk.field import IoMap
from stallverk.field.loading import load_wired
from stallverk.panel.modbus.catalogue import station_registers
from stallverk.panel.modbus.register_list import read_list, update_list
from stallverk.panel.modbus.settings import ModbusSettings
from stallverk.panel.opcua.catalogue import station_model
from stallverk.panel.states import safe_states

NO_DEVICES = IoMap(None, ())


@pytest.fixture
def path(tmp_path):
    return tmp_path / "registers.csv"


@pytest.fixture
def station(load):
    def station(*names):
        return load(f"buttons: [{', '.join(names)}]\nrelays: {{{', '.join(f'R{n}: {n}' for n in names)}}}")

    return station


def rows(path):
    with path.open(encoding="utf-8") as file:
        return {row["tag"]: row for row in csv.DictReader(file)}


def test_no_edit_moves_an_address_or_gives_it_to_another_tag(path, station):
    owners = {}
    for names in ("bcd", "abc", "c", "ce", "edcba"):
        update_list(path, station(*names))
        listed = rows(path)
        now = {row["address"]: tag for tag, row in listed.items()}
        assert len(now) == len(listed)
        assert owners.items() <= now.items()
        assert {tag.split("/")[1] for tag, row in listed.items() if row["access"] == "command"} == set(names)
        owners = now
    assert owners["5000"] == "Buttons/b/PressCommand"


def test_states_that_reach_the_commands_go_on_behind_them(path, station):
    path.write_text("address,tag\n4998,Relays/old/StateCode\n5000,Buttons/old/PressCommand\n")
    update_list(path, station("a"))
    assert sorted(read_list(path).addresses.values()) == list(range(4998, 5008))
    path.write_text(full := "address,tag\n65535,Relays/old/StateCode\n")
    with pytest.raises(DocumentError, match="run out"):
        update_list(path, station("a"))
    assert path.read_text() == full


def test_a_list_saved_by_a_spreadsheet_keeps_its_title_and_its_own_cells(path, station):
    path.write_text("Our HMI\r\nTag;Screen;Address\r\nRelays/Ra/StateCode;Översikt;70;spare\r\n", "cp1252")
    assert update_list(path, station("a")) == (8, 7, 0)
    assert path.read_text("utf-8").splitlines()[:3] == [
        "Our HMI",
        "Tag,Screen,Address,,reference,access,values,description",
        "Relays/Ra/StateCode,Översikt,70,spare,40071,read,0=unknown; 1=no; 2=yes,It is picked.",
    ]


@pytest.mark.parametrize(
    ("content", "error"),
    [
        (b"address,tag\n1,a\n1,b\n", ":3:1: address 1 is already that of a"),
        (b"address,tag\n1,a\n2,a\n", ":3:3: a already has address 1"),
        (b"address,tag\n65536,a\n", "from 0 to 65535"),
        (b"address,tag\n-1,a\n", "from 0 to 65535"),
        (b"address,tag\n7\n", "address 7 has no tag"),
        (b"address,tag,Address\n1,a,2\n", "two columns"),
        (b"my notes\n", "not a register list"),
        (sheet_bytes([["address", "tag"]], ".xlsx"), "workbook"),
    ],
    ids=range(8),
)
def test_a_faulty_list_is_named_and_left_as_it_is(path, station, content, error):
    path.write_bytes(content)
    with pytest.raises(DocumentError, match=error):
        update_list(path, station("a"))
    assert path.read_bytes() == content


def test_a_layout_has_the_states_of_opc_ua_and_no_emergency_command():
    station = stallverk.load("passing-loop")
    registers, model = station_registers(station), station_model(station, {}, {})
    for tag in (f"{state.path}Code" for state in safe_states(station)):
        assert registers[tag].words == model.words(model.nodes[tag].data_type)
        assert registers[tag].words[0] == "unknown"
    controls = {r.content.control for tag, r in registers.items() if tag.endswith("Command")}
    assert station.network.emergency_buttons
    assert set(station.network.buttons) - controls == set(station.network.emergency_buttons)


def test_an_outdated_list_is_warned_of_and_a_renumbered_one_refused(path, station):
    update_list(path, station("a", "b"))
    settings = ModbusSettings("127.0.0.1:1", str(path))
    settings = settings.with_list(station("b", "c"), NO_DEVICES, problems := Problems())
    missing, gone = (problem.message for problem in problems)
    assert missing == "there is no address for Relays/Rc/StateCode, Buttons/c/PressCommand"
    assert gone.startswith("0 is served for Relays/Ra/StateCode, Buttons/a/PressCommand")
    update_list(path, station("b", "c"))
    settings.with_list(station("b", "c"), NO_DEVICES, problems := Problems())
    assert not list(problems)
    path.unlink()
    update_list(path, station("b", "c"))
    with pytest.raises(DocumentError, match="Relays/Rb/StateCode has moved from address 7 to 6"):
        settings.with_list(station("b", "c"), NO_DEVICES, Problems())
    path.unlink()
    update_list(path, station("z", "b"))
    with pytest.raises(DocumentError, match="has address 6, which HMIs take for Relays/Ra/StateCode"):
        settings.with_list(station("z", "b"), NO_DEVICES, Problems())


@pytest.mark.parametrize("address", ["localhost:5020", "0.0.0.0:5020"])
def test_the_panel_cannot_stand_in_for_a_rack(path, address):
    station, io_map, _ = load_wired("passing-loop", "passing-loop")
    update_list(path, station)
    with pytest.raises(DocumentError, match="has the address of the Modbus panel"):
        ModbusSettings(address, str(path)).with_list(station, io_map, Problems())


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        (ModbusSettings("0.0.0.0:502", "list"), "loopback only"),
        (ModbusSettings("0.0.0.0:502", "list", ("0.0.0.0/0",)), "--open-lab"),
        (ModbusSettings("0.0.0.0:502", "list", ("hmi",)), "bad address 'hmi'"),
        (ModbusSettings("0.0.0.0:502", "list", ("192.0.2.7/24",)), "bad address"),
        (ModbusSettings("127.0.0.1:502"), "needs a register list"),
        (ModbusSettings("502", "list"), "HOST:PORT"),
        (ModbusSettings(takes_commands=True), "no address"),
    ],
)
def test_bad_options_are_refused(settings, error):
    with pytest.raises(BadValue, match=error):
        settings.check(open_lab=False)


def test_beyond_loopback_takes_an_open_lab_or_a_list_of_addresses():
    ModbusSettings("0.0.0.0:502", "list").check(open_lab=True)
    settings = ModbusSettings("0.0.0.0:502", "list", ("192.0.2.0/28", "2001:db8::1"))
    settings.check(open_lab=False)
    hosts = ["192.0.2.15", "2001:db8::1", "192.0.2.16", "127.0.0.1", "::1"]
    assert [settings.admits(host) for host in hosts] == [True, True, False, False, False]


def test_a_site_file_finds_its_list_beside_it(path, write):
    def stallverk(*words):
        return CliRunner().invoke(application(), list(map(str, words)))

    text = "station: passing-loop\nio: passing-loop\nmodbus: 0.0.0.0:502\nmodbus_registers: registers.csv\n"
    assert stallverk("export", "registers", "passing-loop", "-o", path).exit_code == 0
    assert "loopback only" in stallverk("check", "--site", write(text, "site.yaml")).stderr
    done = stallverk("check", "--site", write(f"{text}modbus_allow: 192.0.2.7", "site.yaml"))
    assert (done.exit_code, done.stderr) == (0, "")
