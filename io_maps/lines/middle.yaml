# The station Middle of `line`, which is stations/lines/loop.yaml: its field, and its links.
format: 1
devices:
  field:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: 5020
    unit: 2
    stale_after: 1s
    watchdog: {profile: generic, fed_by: writes}
    inputs:
      West.clear: discrete 0
      1.clear: discrete 1
      2.clear: discrete 2
      East.clear: discrete 3
      T101.clear: discrete 4
      T102.clear: discrete 5
      101.at_plus: discrete 6
      101.at_minus: discrete 7
      102.at_plus: discrete 8
      102.at_minus: discrete 9
    outputs:
      101.to_plus: coil 0
      101.to_minus: coil 1
      102.to_plus: coil 2
      102.to_minus: coil 3
      A.proceed: coil 4
      B.proceed: coil 5
      E1.proceed: coil 6
      E2.proceed: coil 7
      W1.proceed: coil 8
      W2.proceed: coil 9
  west:
    protocol: link
    identity: Middle.west
    listen_port: 5022
    peer: West.block
    host: 127.0.0.1
    port: 5021
    stale_after: 1s
    inputs:
      west.plus_in: plus
      west.minus_in: minus
      west.free_in: free
      west.turn_in: turn
    outputs:
      west.plus_out: plus
      west.minus_out: minus
      west.free_out: free
      west.turn_out: turn
  east:
    protocol: link
    identity: Middle.east
    listen_port: 5023
    peer: East.block
    host: 127.0.0.1
    port: 5024
    stale_after: 1s
    inputs:
      east.plus_in: plus
      east.minus_in: minus
      east.free_in: free
      east.turn_in: turn
    outputs:
      east.plus_out: plus
      east.minus_out: minus
      east.free_out: free
      east.turn_out: turn
