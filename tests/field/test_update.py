"""`io skeleton --update`, and where a missing wire is reported."""

import codecs
import re

import pytest

import stallverk
from stallverk.documents import DocumentError, Problems
from stallverk.field import load_map, read_map
from stallverk.field.update import update_map
from support import ROOT, cli

LOOP = (ROOT / "stations/passing-loop.yaml").read_text()
TCP = "protocol: modbus-tcp, host: 127.0.0.1"
HEAD = "devices:\n  rack:\n    protocol: modbus-tcp\n    host: 127.0.0.1\n    watchdog: none\n"


@pytest.fixture
def update(write, tmp_path):
    """Update a map for a station with these inputs and outputs. Returns the new text or bytes."""

    def update(text, inputs, outputs="", more=""):
        relays = ", ".join(
            f"{o}: {{coil: true, lamp: {o if o == 'red' else 'white'}}}" for o in outputs.split()
        )
        station = f"inputs: [{', '.join(inputs.split())}]\noutputs: [{', '.join(outputs.split())}]\n"
        network = stallverk.load(write(f"{station}relays: {{{relays}}}\n{more}")).network
        path = tmp_path / "map.yaml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        path.write_bytes(data := update_map(path, network, path).data)
        load_map(path, network)
        assert update_map(path, network, path).data == data
        return data if isinstance(text, bytes) else data.decode()

    return update


@pytest.mark.parametrize("protocol", ["modbus-tcp", "modbus-rtu", "modbus-server", "opcua"])
def test_a_new_signal_adds_lines_and_moves_nothing(write, tmp_path, protocol):
    rack = tmp_path / "rack.yaml"
    cli("io", "skeleton", "passing-loop", "--protocol", protocol, "-o", rack)
    before = rack.read_text()
    station = write(LOOP.replace("A: {at: West.b}", "A: {at: West.b, lamp_proving: true}"))
    done = cli("io", "skeleton", station, "--update", rack)
    assert "added: output A.red.lamp at field " in done.stdout, done.stderr
    after = rack.read_text().splitlines()
    assert [line for line in after if line in before.splitlines()] == before.splitlines()
    assert any(re.match(r" +A.red.lamp: \{at: .*, safe: true\}", line) for line in after)
    rack.write_text(rack.read_text().replace("# heartbeat", "heartbeat"))
    assert cli("check", station, "--io", rack).returncode == 0
    assert cli("io", "skeleton", station, "--update", rack).stdout == f"{rack}: up to date\n"


def test_a_bundled_map_is_only_updated_into_a_new_file(tmp_path):
    command = ("io", "skeleton", "sj-65", "--update", "passing-loop")
    refused = cli(*command)
    assert (refused.returncode, "bundled" in refused.stderr) == (2, True)
    done = cli(*command, "-o", tmp_path / "new.yaml")
    assert "marked as gone: input West.clear at field discrete 0" in done.stdout
    assert cli("check", "sj-65", "--io", tmp_path / "new.yaml").returncode == 0
    assert cli(*command, "-o", tmp_path / "new.yaml").returncode == 2


@pytest.mark.parametrize(
    "table",
    [
        "\n      a: discrete 0\n      'b': discrete 1   # X1:2\n",
        "\n      a: discrete 0\n      b:\n        at: discrete 1\n\n  # why\n"
        "        description: >\n          é\n",
        "\n      a: discrete 0\n      b: {at: discrete 1,\n        invert: true}",
        " {\n      a: discrete 0,\n      b: discrete 1,  # X1:2\n    }\n",
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_gone_wire_keeps_its_address_and_comes_back_as_it_was(update, table, newline):
    text = f"{HEAD}    inputs:{table}".replace("\n", newline)
    marked = update(text, "a")
    assert "# gone input: " in marked
    assert update(marked, "a b") == text
    later = update(update(marked, "a c"), "a c d")
    assert re.search(r"c: discrete 2\b.*d: discrete 3", later, re.S)
    assert "gone" not in update(later, "a b c d")


@pytest.mark.parametrize("kept", ["", "a", "b", "c", "a b", "a c", "b c"])
@pytest.mark.parametrize(
    "text",
    [
        HEAD
        + "    inputs: {a: discrete 0, b: {at: discrete 1, complement: discrete 3}, c: discrete 2}  # x\n",
        "devices: {rack: {TCP, inputs: {a: discrete 0, b: discrete 3, c: discrete 2 }}}".replace("TCP", TCP),
    ],
)
def test_tables_in_braces_are_edited(update, text, kept):
    changed = update(update(text, kept), f"{kept} d", "x")
    assert "d: discrete 4" in changed
    assert "gone" not in update(changed, "a b c d", "x")


@pytest.mark.parametrize("empty", ["", "    inputs:\n", "    inputs: {}\n", "    inputs:  # none\n"])
def test_an_empty_or_missing_table_is_filled(update, empty):
    assert re.search(r"a: discrete 0.*x: coil 0", update(HEAD + empty, "a", "x"), re.S)


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_BE, "utf-16-be"), (b"", "utf-16-le"), (b"", "cp1252")],
)
def test_the_encoding_and_the_line_ends_are_kept(update, mark, encoding):
    text = f"# Växjö\n{HEAD}    inputs:\n         spår: 10001\n".replace("\n", "\r\n")
    saved = mark + text.encode(encoding)
    assert update(saved, "spår ö") == saved + "         ö: discrete 1\r\n".encode(encoding)
    assert update(saved, "spår путь").startswith(saved)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("heartbeat: coil 1, outputs: {x: coil 0}", "y: coil 2"),
        ("outputs: {x: holding 4.2}", "y: holding 4.3"),
        ("heartbeat: holding 5.0, outputs: {x: holding 4.15}", "y: holding 6.0"),
        ("outputs: {x: holding 4}", "y: holding 5"),
        ("watchdog: moxa-e1200, outputs: {x: coil 4143}", "y: coil 4145"),
        ("read_back: true, read_back_offset: 1, outputs: {x: coil 0}", "y: coil 2"),
        ("outputs: {x: coil 0}}, twin: {TCP, heartbeat: coil 1", "y: coil 2"),
        ("outputs: {x: coil 65535}", "y: coil 0"),
    ],
)
def test_a_new_address_collides_with_nothing(update, keys, expected):
    assert expected in update(f"devices: {{rack: {{TCP, {keys}}}}}".replace("TCP", TCP), "", "x y")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ns=3;s=Rack.x", "ns=3;s=Rack.y"),
        ('ns=3;s="Rack"."Green"', 'ns=3;s="Rack"."y"'),
        ("element 3 of ns=2;s=Q", "element 4 of ns=2;s=Q"),
        ("bit 3 of ns=2;s=Q", "bit 4 of ns=2;s=Q"),
        ("ns=2;s=y", "ns=2;s=y_2"),
    ],
)
def test_a_new_node_is_named_like_the_others(update, old, new):
    text = (
        f"devices:\n  plc:\n    protocol: opcua\n    url: opc.tcp://127.0.0.1\n    outputs:\n      x: {old}\n"
    )
    assert update(text, "", "x y").removeprefix(text).replace("'", "") == f"      y: {new}\n"


def test_a_new_wire_joins_its_element_or_its_like(update):
    text = f"""devices:
      tracks: {{{TCP}, unit: 1, inputs: {{T1.clear: discrete 0}}}}
      points: {{{TCP}, unit: 2, inputs: {{1.at_plus: discrete 4, 2.at_plus: discrete 5}}}}
      lamps: {{{TCP}, unit: 3, outputs: {{x: coil 7}}}}
    """
    new = update(text, "T1.clear T2.clear 1.at_plus 2.at_plus 1.at_minus", "x red")
    for entry in ("T2.clear: discrete 1", "1.at_minus: discrete 6", "red: {at: coil 8, safe: true}"):
        assert entry in new


def test_a_wired_button_stays_until_it_is_gone(update):
    text = f"{HEAD}    inputs:\n      push: discrete 0\n"
    assert update(text, "", more="buttons: [push, other]") == text
    assert update(update(text, ""), "", more="switches: [push]") == text


def test_a_name_whose_address_was_given_away_gets_a_new_one(update):
    text = f"{HEAD}    inputs:\n      # gone input: a: discrete 0\n      b: discrete 0\n"
    assert update(text, "a b") == f"{text}      a: discrete 1\n"


def test_a_link_gets_only_the_wires_of_its_line_block(write):
    text = (ROOT / "io_maps/lines/west.yaml").read_text()
    path = write(re.sub(r".*(turn_in|Line.clear).*\n", "", text), "map.yaml")
    done = cli("io", "skeleton", ROOT / "stations/lines/terminus.yaml", "--update", path)
    assert "block.turn_in at block turn" in done.stdout
    assert "Line.clear at field discrete 2" in done.stdout


def test_wires_in_a_list_are_avoided_but_never_edited(update, write):
    write("device,name,address,direction\nrack,a,discrete 0,input\n", "wires.csv")
    text = f"lists: [wires.csv]\n{HEAD}"
    assert "b: discrete 1" in update(text, "a b")
    with pytest.raises(DocumentError, match=r"wires.csv:2.*'a' is gone, and a list is never edited"):
        update(text, "b")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x-in: &in {a: discrete 0}\n" + HEAD + "    inputs: *in\n", "come through a YAML alias"),
        (HEAD + "    inputs:\n      a: &a {at: discrete 0}\n      b: {<<: *a, at: discrete 1}\n", "safely"),
        (HEAD + "    inputs:\n      # gone input: what\n", "this mark cannot be read"),
        (HEAD + "    inputs:\n      b: discreet 0\n", "unknown Modbus table"),
    ],
)
def test_a_map_that_cannot_be_edited_is_left_as_it_is(write, text, message):
    path = write(text, "map.yaml")
    done = cli("io", "skeleton", write("inputs: [b]"), "--update", path)
    assert (done.returncode, path.read_text()) == (2, text)
    assert message in done.stderr


def hints(path, write):
    station, problems = stallverk.load(path), Problems()
    read_map(write(HEAD, "map.yaml"), station.network, problems, station)
    return {p.message.split("'")[1]: p.hint for p in problems if "leaves out" in p.message}


def test_a_missing_wire_is_traced_to_its_element(write):
    found = hints(path := write(LOOP), write)
    for name, text in (("T101.clear", '"101": {'), ("102.to_plus", '"102": {'), ("B.proceed", "B: {at")):
        line = LOOP[: LOOP.index(text)].count("\n") + 1
        assert found[name].startswith(f"it comes from {path}:{line}:5; ")
        assert "--update" in found[name]


def test_a_missing_wire_is_traced_to_its_group_instance(write):
    found = hints(write("groups: {g: {inputs: [on]}}\nrelays:\n  K1: {group: g}\ninputs: [K1.own]"), write)
    assert "station.yaml:3:3;" in found["K1.on"]
    assert "station.yaml:4:10;" in found["K1.own"]


@pytest.mark.parametrize("name", ["sj-65", "sj-route-switch", "dsb-1953", "line-block-2c"])
def test_no_missing_wire_is_traced_to_a_file_of_groups(write, name):
    assert [h for h in hints(name, write).values() if "groups" in h or not re.search(r"yaml:\d", h)] == []
