"""A Modbus server made of libmodbus. Its argument is a TCP port or a serial port's path.

Discrete input 0 repeats coil 3, and input register 0 repeats holding register 1.
"""

import ctypes
import ctypes.util
import sys


class Mapping(ctypes.Structure):
    _fields_ = (
        ("sizes", ctypes.c_int * 8),
        ("coils", ctypes.POINTER(ctypes.c_uint8)),
        ("discrete", ctypes.POINTER(ctypes.c_uint8)),
        ("input", ctypes.POINTER(ctypes.c_uint16)),
        ("holding", ctypes.POINTER(ctypes.c_uint16)),
    )


def main(where):
    library = ctypes.CDLL(ctypes.util.find_library("modbus"))
    library.modbus_new_tcp.restype = library.modbus_new_rtu.restype = ctypes.c_void_p
    library.modbus_mapping_new.restype = ctypes.POINTER(Mapping)
    tables, request = library.modbus_mapping_new(8, 8, 8, 8), ctypes.create_string_buffer(300)
    if where.isdecimal():
        context = ctypes.c_void_p(library.modbus_new_tcp(b"127.0.0.1", int(where)))
        listener = ctypes.c_int(library.modbus_tcp_listen(context, 1))
    else:
        context = ctypes.c_void_p(library.modbus_new_rtu(where.encode(), 19200, ctypes.c_char(b"N"), 8, 1))
        library.modbus_set_slave(context, 1)
        assert library.modbus_connect(context) == 0
    print("ready", flush=True)
    while True:
        if where.isdecimal():
            library.modbus_tcp_accept(context, ctypes.byref(listener))
        while (length := library.modbus_receive(context, request)) >= 0:
            if length:
                library.modbus_reply(context, request, length, tables)
            tables[0].discrete[0], tables[0].input[0] = tables[0].coils[3], tables[0].holding[1]


if __name__ == "__main__":
    main(sys.argv[1])
