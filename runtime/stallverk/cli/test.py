from __future__ import annotations

import gc
import os
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ._common import FAILED, StationArgument, refuse

if TYPE_CHECKING:
    from stallverk.exchange.junit import ScenarioResult
    from stallverk.opcua.login import Login
    from stallverk.rig.field_rig import FieldRig
    from stallverk.rig.remote import RemoteRig
    from stallverk.simulation import Scenario
    from stallverk.simulation.usage import RelayUsage
    from stallverk.station import Station

    from ._field_rig import FieldOptions

_PASSWORD_VARIABLE = "STALLVERK_PASSWORD"


def command(
    station: StationArgument,
    scenarios: Annotated[
        list[Path] | None,
        typer.Argument(help="Scenario files or folders. The default is scenarios/<name> beside the station."),
    ] = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write JUnit XML.")] = None,
    sheet: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the filled-in test sheet, as HTML.")
    ] = None,
    coverage: Annotated[
        bool, typer.Option("--coverage", help="Show which relays have moved and which contacts have decided.")
    ] = False,
    drawings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the circuits with that coverage, as HTML.")
    ] = None,
    opcua: Annotated[
        str | None,
        typer.Option(metavar="opc.tcp://HOST:PORT", help="Work this running station, in real time."),
    ] = None,
    field: Annotated[
        str | None,
        typer.Option(metavar="http://HOST:PORT", help="Run them in this 'stallverk field', in real time."),
    ] = None,
    field_certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The certificate to trust at an https:// field.")
    ] = None,
    patience: Annotated[
        str, typer.Option(metavar="TIME", help="How long to wait for a step that needs a hand.")
    ] = "10min",
    user: Annotated[str, typer.Option(metavar="NAME", help="Log in to them with this account.")] = "",
    password_file: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help=f"Its first line is the password. The default is ${_PASSWORD_VARIABLE}."
        ),
    ] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Encrypt, with this client certificate.")
    ] = None,
    key: Annotated[Path | None, typer.Option(metavar="FILE", help="That certificate's private key.")] = None,
    server_certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The certificate that the station must have.")
    ] = None,
) -> None:
    """Run a station's scenarios in virtual time, or against a running station or field."""
    from stallverk.documents.files import write_whole
    from stallverk.exchange.junit import junit_xml
    from stallverk.simulation import load_scenarios, scenario_files, scenario_folder
    from stallverk.simulation.sheet import render_sheet, untested_beside
    from stallverk.simulation.usage import RelayUsage
    from stallverk.station import load

    for_encryption = (certificate, key, server_certificate)
    is_real_time = opcua is not None or field is not None
    if field_certificate and field is None:
        refuse("--field-certificate needs --field")
    if (opcua is None and any(for_encryption)) or (not is_real_time and (user or password_file)):
        refuse("an account and certificates are for a running station; add --opcua")
    if any(for_encryption) and not all(for_encryption):
        refuse("--certificate, --key and --server-certificate go together")
    if junit and (junit.is_dir() or junit.suffix.lower() in (".yaml", ".yml")):
        refuse(f"--junit: {junit} is no place for a report; name an XML file")
    for option, page in (("--sheet", sheet), ("--drawings", drawings)):
        if page and (page.is_dir() or page.suffix.lower() not in (".html", ".htm")):
            refuse(f"{option}: {page} is no place for a page; name an HTML file")
    if (coverage or drawings) and is_real_time:
        refuse("coverage is measured in virtual time only")
    loaded = load(station)
    if scenarios:
        files = [file for path in scenarios for file in (scenario_files(path) if path.is_dir() else [path])]
    else:
        files = scenario_files(scenario_folder(loaded))
    if not files:
        refuse(f"there are no scenarios in {', '.join(map(str, scenarios or [scenario_folder(loaded)]))}")
    read = load_scenarios(loaded, files)
    gc.freeze()  # or each scenario's garbage has the collector walk all the others' steps
    untested = untested_beside(files)
    usage = RelayUsage(loaded.network) if coverage or drawings else None
    notes: list[str] = []
    if not is_real_time:
        results = [_simulate(loaded, scenario, usage) for scenario in read]
    else:
        from stallverk.opcua.login import Login, Secret

        secret = Secret(text=_password(user, password_file))
        login = Login(user=user, password=secret if user else None)
        if all(for_encryption):
            ours, our_key, theirs = map(str, for_encryption)
            login = Login("basic256sha256", True, ours, our_key, theirs, user, login.password)
        results = _work(loaded, read, opcua, login, _field_options(field, field_certificate, patience), notes)
    for line in untested:
        print(f"not tested: {line}")
    if usage:
        from ._coverage import show_coverage

        show_coverage(loaded, usage, drawings)
    passed, skipped = (sum(r.outcome == outcome for r in results) for outcome in ("passed", "skipped"))
    not_run = f", {skipped} not run" if skipped else ""
    print(f"{passed} passed, {len(results) - passed - skipped} failed{not_run}")
    if junit:
        write_whole(junit, junit_xml(loaded.name, results))
    if sheet:
        when = (
            f"Run on {time.strftime('%Y-%m-%d %H:%M %Z')}, in {'real' if is_real_time else 'virtual'} time."
        )
        text = render_sheet(loaded, read, results, conditions=" ".join([when, *notes]), untested=untested)
        write_whole(sheet, text.encode())
    if passed < len(results):
        raise typer.Exit(FAILED)


def _password(user: str, file: Path | None) -> str:
    from stallverk.documents import read_bytes

    if file and not user:
        refuse("--password-file needs --user")
    password = os.environ.get(_PASSWORD_VARIABLE, "")
    try:
        password = read_bytes(file).decode("utf-8-sig").partition("\n")[0].rstrip("\r") if file else password
        password.encode()
    except UnicodeError:
        refuse("the password is not in UTF-8")
    if user and not password:
        refuse(f"--user needs a password, in --password-file or in ${_PASSWORD_VARIABLE}")
    return password


def _field_options(address: str | None, certificate: Path | None, patience: str) -> FieldOptions | None:
    from stallverk.documents import BadValue, parse_duration

    if address is None:
        return None
    from ._field_rig import FieldOptions

    try:
        return FieldOptions(address, certificate, parse_duration(patience))
    except BadValue as error:
        refuse(f"--patience: {error}")


def _judged(scenario: Scenario, began: float, fault: Exception | None, covered: float = 0) -> ScenarioResult:
    """Print one scenario's result. `covered` is its virtual time."""
    from stallverk.exchange.junit import ScenarioResult
    from stallverk.simulation import ScenarioFailed

    name, file, seconds = scenario.name, scenario.place.source.name, time.monotonic() - began
    if fault is None:
        print(f"ok    {name} ({covered or seconds:.1f} s)", flush=True)
        return ScenarioResult(name, file, seconds)
    print(f"FAIL  {name}\n{fault}", flush=True)
    return ScenarioResult(
        name, file, seconds, "failure" if isinstance(fault, ScenarioFailed) else "error", str(fault)
    )


def _simulate(station: Station, scenario: Scenario, usage: RelayUsage | None) -> ScenarioResult:
    from stallverk.simulation import ScenarioFailed, Simulation, run_in_virtual_time

    began = time.monotonic()
    try:
        covered = run_in_virtual_time(station, scenario, usage.simulate if usage else Simulation)
        return _judged(scenario, began, None, covered)
    except ScenarioFailed as failure:
        return _judged(scenario, began, failure)


def _work(
    station: Station,
    scenarios: list[Scenario],
    url: str | None,
    login: Login,
    field: FieldOptions | None,
    notes: list[str],
) -> list[ScenarioResult]:
    """`notes` gains what the results rest on."""
    import asyncio
    from contextlib import AsyncExitStack

    from stallverk.documents import BadValue, printable
    from stallverk.exchange.junit import ScenarioResult
    from stallverk.rig.login import CONNECTION_FAULTS, cause_of
    from stallverk.rig.remote import refuse_simulated_steps, remote_rig
    from stallverk.simulation import ScenarioFailed
    from stallverk.system.signals import on_stop_signal

    if not field:
        refuse_simulated_steps(station, scenarios)
    place = " with ".join(filter(None, (url, field and field.address)))
    results: list[ScenarioResult] = []
    began: float | None = None

    async def work() -> None:
        nonlocal began
        task = asyncio.current_task()
        assert task
        on_stop_signal(task.cancel)
        async with AsyncExitStack() as stack:
            rig: FieldRig | RemoteRig
            if field:
                from ._field_rig import field_rig

                rig = await stack.enter_async_context(field_rig(station, field, url, login))
                notes.append(rig.conditions)
                print(printable(rig.conditions), flush=True)
            else:
                rig = await stack.enter_async_context(remote_rig(station, url or "", login=login))
                await rig.wait_until_scanning()
            await rig.check(scenarios)
            for scenario in scenarios:
                began = time.monotonic()
                try:
                    await rig.run(scenario, lambda remark: print(f"      {remark}", flush=True))
                except ScenarioFailed as failure:
                    results.append(_judged(scenario, began, failure))
                else:
                    results.append(_judged(scenario, began, None))

    try:
        asyncio.run(work())
    except BadValue as error:
        refuse(str(error))
    except (*CONNECTION_FAULTS, asyncio.CancelledError) as error:
        cause = cause_of(error) if isinstance(error, Exception) else "the run was interrupted"
        if began is None:
            refuse(f"the station at {place} cannot be worked: {cause}")
        for scenario in scenarios[len(results) :][:1]:
            results.append(_judged(scenario, began, ConnectionError(f"{place}: {cause}")))
    rest = scenarios[len(results) :]
    return results + [ScenarioResult(s.name, s.place.source.name, 0, "skipped", "not run") for s in rest]
