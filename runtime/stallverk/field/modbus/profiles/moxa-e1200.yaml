# Moxa ioLogik E1200. Modbus cannot switch its watchdog on: do that in its web console, and set each
# output's safe status there. Not run against hardware.
format: 1
description: Moxa ioLogik E1200
when_expired: ignores
fed_by: any-request   # it watches for a Modbus connection, whoever has it
arm:
  - {write: coil 4144, value: 1}   # clear the watchdog alarm, which holds the outputs at their safe status
