"""An interlocking for the station in fork.py, as a PLC's programmer might write it. It imports no Stallverk.

    python fork_plc.py PROTOCOL PORT

PROTOCOL is as in the I/O map, where wires are numbered and named as below. A line on standard input
names the one check that the program is then to leave out, and is echoed.
"""

import asyncio
import sys
import threading
import time

ROUTES = {
    "A-Main.b": ("A", "plus", "Main"),
    "A-Branch.b": ("A", "minus", "Branch"),
    "B-In.a": ("B", "plus", "In"),
    "C-In.a": ("C", "minus", "In"),
}
INPUTS = ["In.clear", "T1.clear", "Main.clear", "Branch.clear", "1.at_plus", "1.at_minus"]
INPUTS += [*(f"{route}.set" for route in ROUTES), "A.cancel", "B.cancel", "C.cancel"]
OUTPUTS = ["1.to_plus", "1.to_minus", "A.proceed", "B.proceed", "C.proceed"]
CYCLE = 0.02


class Program:
    def __init__(self):
        self.route, self.passed, self.left_out = None, False, ""

    def scan(self, levels):
        on, out = dict(zip(INPUTS, levels, strict=True)), dict.fromkeys(OUTPUTS, False)
        if self.route and (on[f"{self.route[0]}.cancel"] or self.passed) and on["T1.clear"]:
            self.route = None
        for route in ROUTES:
            is_free = not self.route or (self.left_out == "locking" and route != self.route)
            if on[f"{route}.set"] and is_free and (on["T1.clear"] or self.left_out == "locking"):
                self.route, self.passed = route, False
        if self.route:
            signal, side, track = ROUTES[self.route]
            lies = on[f"1.at_{side}"] and on["1.at_plus"] != on["1.at_minus"]
            self.passed |= lies and not on["T1.clear"]
            out[f"1.to_{side}"] = not on[f"1.at_{side}"] and (on["T1.clear"] or self.left_out == "locking")
            is_clear = on[f"{track}.clear"] or self.left_out == "track"
            out[f"{signal}.proceed"] = lies and is_clear and on["T1.clear"] and not self.passed
        return list(out.values())


def modbus_master(program, port):
    from pyModbusTCP.client import ModbusClient

    client = ModbusClient("127.0.0.1", port)
    while True:
        if levels := client.read_discrete_inputs(0, len(INPUTS)):
            client.write_multiple_coils(0, program.scan(levels))
        time.sleep(CYCLE)


def modbus_server(program, port):
    from pyModbusTCP.server import ModbusServer

    (server := ModbusServer("127.0.0.1", port, no_block=True)).start()
    while True:
        server.data_bank.set_discrete_inputs(0, program.scan(server.data_bank.get_coils(0, len(INPUTS))))
        time.sleep(CYCLE)


async def opcua_client(program, port):
    from asyncua import Client

    while True:
        try:
            async with Client(f"opc.tcp://127.0.0.1:{port}", timeout=60, watchdog_intervall=60) as client:
                inputs, outputs = ([client.get_node(f"ns=2;s={n}") for n in ns] for ns in (INPUTS, OUTPUTS))
                while True:
                    await client.write_values(outputs, program.scan(await client.read_values(inputs)))
                    await asyncio.sleep(CYCLE)
        except OSError:
            await asyncio.sleep(0.1)


async def opcua_server(program, port):
    from asyncua import Server

    await (server := Server()).init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    await server.register_namespace("urn:plc")
    add = server.nodes.objects.add_variable
    nodes = {name: await add(f"ns=2;s={name}", f"2:{name}", False) for name in (*INPUTS, *OUTPUTS)}
    for name in INPUTS:
        await nodes[name].set_writable()
    async with server:
        while True:
            levels = program.scan([await nodes[name].read_value() for name in INPUTS])
            for name, level in zip(OUTPUTS, levels, strict=True):
                await nodes[name].write_value(level)
            await asyncio.sleep(CYCLE)


if __name__ == "__main__":
    work = {
        "modbus-tcp": modbus_master,
        "modbus-server": modbus_server,
        "opcua": lambda *arguments: asyncio.run(opcua_client(*arguments)),
        "opcua-server": lambda *arguments: asyncio.run(opcua_server(*arguments)),
    }[sys.argv[1]]
    threading.Thread(target=work, args=(program := Program(), int(sys.argv[2])), daemon=True).start()
    for line in sys.stdin:
        program.left_out = line.strip()
        print(program.left_out, flush=True)
