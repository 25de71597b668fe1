"""What the Modbus panel is asked to serve, and to whom."""

from __future__ import annotations

import ipaddress
import json
from dataclasses import dataclass, replace
from pathlib import Path

from stallverk.documents import BadValue, DocumentError, Problems
from stallverk.field import IoMap
from stallverk.field.modbus.device import ModbusTcpDevice
from stallverk.field.modbus_server.device import MasterDevice
from stallverk.station import Station
from stallverk.system.sockets import interface_addresses

from ..endpoint import Endpoint, ip_address, parse_host_and_port
from .register_list import compare_list, read_list


def _network(text: str) -> ipaddress.IPv4Network | ipaddress.IPv6Network:
    try:
        network = ipaddress.ip_network(text)
    except ValueError:
        hint = "write an IP address or a network, such as 192.168.1.20 or 192.168.1.0/24"
        raise BadValue(f"--modbus-allow: bad address '{text}'", hint) from None
    if network.network_address.is_unspecified:
        hint = "name the HMIs, or use --open-lab on a network that you trust"
        raise BadValue(f"--modbus-allow: '{text}' is no HMI's address or network", hint)
    return network


@dataclass(frozen=True)
class ModbusSettings:
    """An empty address means that the server is off."""

    address: str = ""
    #: The file of the register list.
    registers: str = ""
    #: The only addresses and networks that may connect, if there are any.
    allowed: tuple[str, ...] = ()
    takes_commands: bool = False
    #: Each tag's address, as last read. It is JSON, so that the executor has one string to keep and pass on.
    listed: str = "{}"

    @property
    def endpoint(self) -> Endpoint:
        return parse_host_and_port(self.address)

    @property
    def addresses(self) -> dict[str, int]:
        return dict(json.loads(self.listed))

    def admits(self, host: str) -> bool:
        address = ip_address(host)
        return not self.allowed or any(address and address in _network(text) for text in self.allowed)

    def check(self, open_lab: bool) -> None:
        """Raises `BadValue`."""
        if not self.address:
            if self.registers or self.allowed or self.takes_commands:
                raise BadValue("the Modbus panel has options, but no address", "give --modbus HOST:PORT")
            return
        for text in self.allowed:
            _network(text)
        try:
            endpoint = self.endpoint
        except BadValue as error:
            raise BadValue(f"--modbus: {error}") from None
        if not (endpoint.is_loopback or self.allowed or open_lab):
            raise BadValue(
                f"--modbus: it has no accounts, so it listens on loopback only, and not on {endpoint.host}",
                "name the HMIs with --modbus-allow, or use --open-lab on a network that you trust",
            )
        if not self.registers:
            raise BadValue(
                "--modbus needs a register list, which keeps the addresses when the station is edited",
                "make it with 'stallverk export registers STATION -o FILE', and give --modbus-registers FILE",
            )

    def with_list(self, station: Station, io_map: IoMap, problems: Problems) -> ModbusSettings:
        """With the list as it is now, in which nothing may have moved. Raises `DocumentError`."""
        if not self.address:
            return self
        listed, before = read_list(path := Path(self.registers)), self.addresses
        owners = {address: tag for tag, address in before.items()}
        for tag, address in listed.addresses.items():
            if before.get(tag, address) != address:
                message = f"{tag} has moved from address {before[tag]} to {address}"
            elif owners.get(address, tag) != tag:
                message = f"{tag} has address {address}, which HMIs take for {owners[address]}"
            else:
                continue
            raise DocumentError.at(tag.place, message, "restore the list, or check the HMIs and restart")
        compare_list(listed, path, station, problems)
        self._check_devices(io_map, problems)
        problems.raise_errors()
        return replace(self, listed=json.dumps(listed.addresses))

    def _check_devices(self, io_map: IoMap, problems: Problems) -> None:
        """The scan must not take the panel for a rack whose server happens to be down."""
        endpoint = self.endpoint
        for device in io_map.devices:
            if isinstance(device, ModbusTcpDevice | MasterDevice) and device.port == endpoint.port:
                host = Endpoint("", "127.0.0.1" if device.host == "localhost" else device.host, device.port)
                is_local = host.is_loopback or host.host in interface_addresses()
                if host.host == endpoint.host or host.is_wildcard or (endpoint.is_wildcard and is_local):
                    message = f"{device.name} has the address of the Modbus panel, {endpoint.url}"
                    problems.error(device.place, message, "give --modbus another port")
