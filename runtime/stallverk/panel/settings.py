"""What the panel process is asked to serve. Checking it loads none of the servers."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from stallverk.documents import BadValue, Problems
from stallverk.field import IoMap
from stallverk.station import Station

from .access.accounts import read_accounts
from .access.folder import AccessFolder
from .endpoint import DEFAULT_URL, Endpoint, parse_endpoint, parse_host_and_port
from .modbus.settings import ModbusSettings


@dataclass(frozen=True)
class PanelSettings:
    """An empty address means that the server is off."""

    opcua: str | None = None
    web: str = ""
    metrics: str = ""
    #: The folder of accounts and certificates.
    access: str = ""
    open_lab: bool = False
    #: The executor's state folder, which holds the journal.
    state: str = ""
    #: The socket on which a demo takes trains and faults.
    field_control: str = ""
    modbus: ModbusSettings = field(default_factory=ModbusSettings)

    @property
    def is_wanted(self) -> bool:
        return bool(self.opcua or self.web or self.metrics or self.modbus.address)

    @property
    def files_read(self) -> str:
        return self.modbus.listed

    def with_files(self, station: Station, io_map: IoMap, problems: Problems) -> PanelSettings:
        """With the panels' own files as they are now. Raises `DocumentError`."""
        return replace(self, modbus=self.modbus.with_list(station, io_map, problems))

    @property
    def opcua_endpoint(self) -> Endpoint:
        return parse_endpoint(self.opcua or "")

    @property
    def web_endpoint(self) -> Endpoint:
        return parse_host_and_port(self.web)

    @property
    def metrics_endpoint(self) -> Endpoint:
        return parse_host_and_port(self.metrics)

    @property
    def access_folder(self) -> AccessFolder | None:
        return AccessFolder(Path(self.access)) if self.access else None

    def needs_encryption(self, endpoint: Endpoint) -> bool:
        return not (endpoint.is_loopback or self.open_lab)

    def checked(self) -> PanelSettings:
        """The settings, checked.

        With defaults filled in. An address that was asked for must be free; the default is waited for.

        Raises `BadValue`, or `DocumentError` for the file of accounts.
        """
        if self.access and not os.path.isdir(self.access):
            hint = "'stallverk accounts add' makes it, with the first account"
            raise BadValue(f"--access: there is no folder '{self.access}'", hint)
        self.modbus.check(self.open_lab)
        folder = self.access_folder
        has_accounts = bool(folder and (accounts := read_accounts(folder)) and accounts.by_name)
        opcua = DEFAULT_URL if self.opcua is None else "" if self.opcua == "off" else self.opcua
        taken: list[Endpoint] = []
        for flag, address, is_on, parse in (
            ("--opcua", opcua, self.opcua != "off", parse_endpoint),
            ("--web", self.web, self.web, parse_host_and_port),
            ("--metrics", self.metrics, self.metrics, parse_host_and_port),
            ("--modbus", self.modbus.address, self.modbus.address, parse_host_and_port),
        ):
            if not is_on:
                continue
            try:
                endpoint = parse(address)
                if flag != "--modbus" and self.needs_encryption(endpoint):
                    self._check_beyond_loopback(flag, endpoint, has_accounts)
                if flag != "--opcua" or self.opcua is not None:
                    _check_free(endpoint, taken)
            except BadValue as error:
                raise BadValue(f"{flag}: {error}") from None
            taken.append(endpoint)
        return replace(self, opcua=opcua)

    def _check_beyond_loopback(self, flag: str, endpoint: Endpoint, has_accounts: bool) -> None:
        if flag == "--metrics":
            raise BadValue(
                f"it has no accounts, so it listens on loopback only, and not on {endpoint.host}",
                "put a proxy in front of it, or use --open-lab on a network that you trust",
            )
        if not has_accounts or not (folder := self.access_folder):
            raise BadValue(
                f"there are no accounts, so it listens on loopback only, and not on {endpoint.host}",
                "make one with 'stallverk accounts add' and give --access, "
                "or use --open-lab on a network that you trust",
            )
        if not folder.certificate(flag[2:]).exists() and not os.access(folder.path, os.W_OK):
            raise BadValue(
                f"a certificate is needed, and {folder.path} cannot be written",
                "make it with 'stallverk certificates make'",
            )


def _check_free(endpoint: Endpoint, taken: list[Endpoint]) -> None:
    for other in taken:
        is_same_host = endpoint.host == other.host or endpoint.is_wildcard or other.is_wildcard
        if is_same_host and endpoint.port == other.port:
            raise BadValue(f"cannot listen on {endpoint.url}: the port is that of {other.url}")
    if obstacle := endpoint.obstacle():
        raise BadValue(f"cannot listen on {endpoint.url}: {obstacle}")
