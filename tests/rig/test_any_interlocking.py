"""A PLC that shares no code with Stallverk is given the field, over each protocol and in each role."""

import asyncio
import re
import sys
from contextlib import AsyncExitStack
from subprocess import PIPE

import pytest

from stallverk.documents import DocumentError, Source
from stallverk.field import load_map
from stallverk.field.loading import load_wired
from stallverk.panel.settings import PanelSettings
from stallverk.rig.field_client import field_connection
from stallverk.rig.field_rig import FieldRig
from stallverk.rig.field_wiring import FieldWiring
from stallverk.rig.web.server import serve_page
from stallverk.rig.worked_field import WorkedField
from stallverk.simulation import ScenarioFailed, load_scenarios
from stallverk.system.units import MILLISECOND, SECOND
from support import fork_plc as plc
from support.fork import FORK, TRAIN
from support.ports import reserved_port

PROTOCOLS = {
    "modbus-tcp": ("host: 127.0.0.1, port: {port}", "discrete {number}", "coil {number}"),
    "modbus-server": ("host: 127.0.0.1, port: {port}", "coil {number}", "discrete {number}"),
    "opcua": ("url: 'opc.tcp://127.0.0.1:{port}'", "ns=2;s={name}", "ns=2;s={name}"),
    "opcua-server": ("url: 'opc.tcp://127.0.0.1:{port}'", "nsu=urn:plc;s={name}", "ns=2;s={name}"),
}
THROUGH = f"""
steps:
  - never: B.proceed or C.proceed
  - set: {{A-Branch.b.set: true}}
  - {{expect: A.proceed and 1.at_minus, within: 30s}}
  - set: {{A-Branch.b.set: false}}
  - run_train: {TRAIN}
  - {{expect: not Branch.clear and not A.proceed, within: 30s}}
"""
# It expects nothing, so only the watch can fail it.
OCCUPIED = "steps: [set: {Main.clear: false}, set: {A-Main.b.set: true}, wait: 30s]"


def map_of(protocol, port):
    where, *addresses = PROTOCOLS[protocol]
    inputs, outputs = (
        ", ".join(f"{name}: '{at.format(name=name, number=number)}'" for number, name in enumerate(names))
        for at, names in zip(addresses, (plc.INPUTS, plc.OUTPUTS), strict=True)
    )
    keys = f"protocol: {protocol}, {where.format(port=port)}, stale_after: 20s"
    return f"devices: {{plc: {{{keys}, inputs: {{{inputs}}}, outputs: {{{outputs}}}}}}}"


class Bench(AsyncExitStack):
    async def start_plc(self, protocol):
        port = self.port = reserved_port()
        command = [sys.executable, "-I", plc.__file__, protocol, str(port)]
        self.plc = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE)
        self.push_async_callback(self.plc.wait)
        self.callback(self.plc.kill)

    async def start_field(self, station, write, protocol):
        self.station = station
        io_map = load_map(write(map_of(protocol, self.port), f"{protocol}.yaml"), station.network)
        self.field = WorkedField(station, FieldWiring(station.network, io_map), 800 * MILLISECOND)
        await self.enter_async_context(self.field.running())
        settings = PanelSettings(web=f"127.0.0.1:{reserved_port()}")
        self.url = await self.enter_async_context(serve_page(self.field, settings))

    async def run(self, text, left_out=""):
        self.plc.stdin.write(f"{left_out}\n".encode())
        await self.plc.stdout.readline()
        scenarios = load_scenarios(self.station, [Source("s.yaml", text)])
        async with field_connection(self.url) as connection:
            rig = FieldRig(self.station, connection, None, None, SECOND)
            await rig.check(scenarios)
            await rig.run(scenarios[0], print)


async def test_a_sound_plc_passes_and_a_faulty_one_is_caught_over_each_protocol(load, write):
    """They run side by side, since most of their time is waiting."""
    station, benches = load(FORK), {protocol: Bench() for protocol in PROTOCOLS}

    async def try_out(bench):
        await bench.run(THROUGH)
        assert bench.field.watch.watched
        assert not bench.field.watch.unwatched
        assert not bench.field.model.traffic.trains
        with pytest.raises(ScenarioFailed) as failure:
            await bench.run(OCCUPIED, left_out="track")
        return str(failure.value)

    async with AsyncExitStack() as stack:
        for protocol, bench in benches.items():
            await (await stack.enter_async_context(bench)).start_plc(protocol)
        for protocol, bench in benches.items():
            await bench.start_field(station, write, protocol)
        failures = await asyncio.gather(*map(try_out, benches.values()))
    for text in failures:
        broken = "the property 'signal A shows proceed only over clear track' is broken, by A.proceed"
        assert re.match(rf"s\.yaml:1:\d+: step 3, at [\d.]+s: {broken}\n", text), text
        trace = re.findall(r"^ +[\d.]+ s  (.*)", text.partition("trace:")[2], re.M)
        story = ["Main.clear off", "1.to_plus on", "1.at_plus on", "A.proceed on", broken]
        assert [line for line in trace if line in story] == story


def test_stallverk_does_not_run_on_a_map_of_a_plc_under_test(write):
    station, io_map = write(FORK), write(map_of("opcua-server", 4841), "map.yaml")
    with pytest.raises(DocumentError, match="yaml:1:11: opcua-server is for testing another interlocking"):
        load_wired(str(station), str(io_map))
