# A Siemens S7-1200 that is master, with MB_CLIENT. Its program must write all four coils and read the
# discrete inputs in every cycle, and make the outputs safe when the heartbeat has not changed for 500 ms.
# For station/halt.yaml. Not run against the hardware.
format: 1
devices:
  plc:
    protocol: modbus-server
    host: 192.0.2.5      # this machine
    port: 5020
    master: 192.0.2.20   # the PLC
    heartbeat: {at: discrete 7, timeout: 500ms}
    inputs:
      T1.clear: coil 0
      1.at_plus: coil 1
      stop.closed: coil 2
      clear: coil 3
    outputs:
      green: discrete 0
      red: {at: discrete 1, safe: true}
