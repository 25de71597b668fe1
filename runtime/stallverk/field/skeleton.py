"""The text of an I/O map that wires a whole station to one device, for someone to edit."""

from __future__ import annotations

import json

from stallverk.circuits import Network
from stallverk.documents import printable

from .protocol import Skeleton
from .protocols import PROTOCOLS

SKELETONS = {name: protocol.skeleton for name, protocol in PROTOCOLS.items() if protocol.skeleton}


def skeleton(network: Network, protocol: str, controls: bool = False) -> str:
    """The text of a map with this machine's address, so that the simulated field can serve it as it is."""
    keys = [line.format(count=len(network.outputs)) for line in SKELETONS[protocol].keys]
    return _text(network, SKELETONS[protocol]._replace(keys=[f"protocol: {protocol}", *keys]), controls)


def loopback_map(network: Network, port: int, *keys: str) -> str:
    """The text of a map that wires every input and output to one simulated Modbus device on this machine."""
    at = ["protocol: modbus-tcp", "host: 127.0.0.1", f"port: {port}", "unit: 1"]
    watchdog = "watchdog: {profile: generic, fed_by: writes}"
    return _text(network, SKELETONS["modbus-tcp"]._replace(keys=[*at, watchdog, *keys]))


def meaning(network: Network, name: str) -> str:
    """What the station says about an input or output, on one line."""
    elements = (network.outputs.get(name), network.element(name))
    text = next((element.description for element in elements if element and element.description), "")
    return " ".join(printable(text).split())


def _text(network: Network, device: Skeleton, controls: bool = False) -> str:
    keys, input_at, output_at = device

    def entry(name: str, wire: str) -> str:
        line = f"  {json.dumps(name, ensure_ascii=False) if name.startswith('-') else name}: {wire}"
        return f"{line:40}  # {text}" if (text := meaning(network, name)) else line

    lines = [*keys, "inputs:"]
    read = [*network.inputs, *([*network.buttons, *network.switches] if controls else ())]
    lines += [entry(name, input_at.format(number=number, name=name)) for number, name in enumerate(read)]
    lines.append("outputs:")
    for number, name in enumerate(network.outputs):
        at = output_at.format(number=number, name=name)
        lines.append(entry(name, f"{{at: {at}, safe: true}}" if network.relay_of[name].is_safe_up else at))
    return "format: 1\ndevices:\n  field:\n" + "".join(f"    {line}\n" for line in lines)
