# An input module and a relay module on one RS-485 line, through a USB adapter.
# For station/halt.yaml. Not run against the hardware: check the line's settings and the addresses in its manuals.
format: 1
x-line: &line
  protocol: modbus-rtu
  port: /dev/ttyUSB0   # its name under /dev/serial/by-id stays the same when it is plugged in again
  baud: 9600
  parity: none
devices:
  inputs:
    <<: *line
    unit: 1
    inputs:
      T1.clear: discrete 0
      1.at_plus: discrete 1
      stop.closed: discrete 2
      clear: discrete 3
  relays:
    <<: *line
    unit: 2
    heartbeat: {at: coil 7, every: 500ms, timeout: 2s}   # for a watchdog relay, which feeds the green lamp
    outputs:
      green: coil 0
      red: {at: coil 1, safe: true}
