"""The text of an I/O map that wires a whole station to one device, for someone to edit."""

from __future__ import annotations

import json

from stallverk.circuits import Network
from stallverk.documents import printable

_FALLBACK = "# Without a heartbeat that its program watches, outputs stay as they are if Stallverk dies:"
_MODBUS_GUARDS = [
    "# Without one of these, outputs stay as they are if Stallverk dies:",
    "# watchdog: wago-750    # or beckhoff-bk9000, moxa-e1200, advantech-adam-6000, generic, or your own",
    "# heartbeat: coil {count}",
]
#: For each protocol: the device's keys, and the addresses of an input and of an output.
_SKELETONS = {
    "modbus-tcp": (["host: 127.0.0.1", "port: 5020", "unit: 1", *_MODBUS_GUARDS], "discrete {n}", "coil {n}"),
    "modbus-rtu": (
        [
            "port: line.tty    # the simulated field makes this; an adapter is under /dev/serial/by-id",
            *("baud: 19200", "parity: even", "unit: 1", *_MODBUS_GUARDS),
        ],
        "discrete {n}",
        "coil {n}",
    ),
    "modbus-server": (
        [
            "host: 127.0.0.1    # where Stallverk listens; for a PLC, this machine's address",
            *("port: 5020", "# master: 192.168.0.20", _FALLBACK, "# heartbeat: discrete {count}"),
        ],
        "coil {n}",
        "discrete {n}",
    ),
    "opcua": (
        ["url: opc.tcp://127.0.0.1:4841", _FALLBACK, "# heartbeat: ns=2;s=Heartbeat"],
        "ns=2;s={name}",
        "ns=2;s={name}",
    ),
}
PROTOCOLS = tuple(_SKELETONS)


def skeleton(network: Network, protocol: str) -> str:
    """It has this machine's address, so the simulated field can serve it as it is."""
    keys, input_at, output_at = _SKELETONS[protocol]
    keys = [f"protocol: {protocol}", *(line.format(count=len(network.outputs)) for line in keys)]
    return _text(network, keys, input_at, output_at)


def loopback_map(network: Network, port: int, *keys: str) -> str:
    """The text of a map that wires every input and output to one simulated Modbus device on this machine."""
    at = ["protocol: modbus-tcp", "host: 127.0.0.1", f"port: {port}", "unit: 1"]
    watchdog = "watchdog: {profile: generic, fed_by: writes}"
    return _text(network, [*at, watchdog, *keys], *_SKELETONS["modbus-tcp"][1:])


def meaning(network: Network, name: str) -> str:
    """What the station says about an input or output, on one line."""
    elements = (network.outputs.get(name), network.element(name))
    text = next((element.description for element in elements if element and element.description), "")
    return " ".join(printable(text).split())


def _text(network: Network, keys: list[str], input_at: str, output_at: str) -> str:
    def entry(name: str, wire: str) -> str:
        line = f"  {json.dumps(name, ensure_ascii=False) if name.startswith('-') else name}: {wire}"
        return f"{line:40}  # {text}" if (text := meaning(network, name)) else line

    lines = [*keys, "inputs:"]
    lines += [entry(name, input_at.format(n=number, name=name)) for number, name in enumerate(network.inputs)]
    lines.append("outputs:")
    for number, name in enumerate(network.outputs):
        at = output_at.format(n=number, name=name)
        lines.append(entry(name, f"{{at: {at}, safe: true}}" if network.relay_of[name].lamp == "red" else at))
    return "format: 1\ndevices:\n  field:\n" + "".join(f"    {line}\n" for line in lines)
