# The station East of `line`, which is stations/lines/terminus.yaml: its field, and its links.
format: 1
devices:
  field:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: 5020
    unit: 3
    stale_after: 1s
    watchdog: {profile: generic, fed_by: writes}
    inputs:
      Yard.clear: discrete 0
      Throat.clear: discrete 1
      Line.clear: discrete 2
    outputs:
      X.proceed: coil 0
      A.proceed: coil 1
  block:
    protocol: link
    identity: East.block
    listen_port: 5024
    peer: Middle.east
    host: 127.0.0.1
    port: 5023
    stale_after: 1s
    inputs:
      block.plus_in: plus
      block.minus_in: minus
      block.free_in: free
      block.turn_in: turn
    outputs:
      block.plus_out: plus
      block.minus_out: minus
      block.free_out: free
      block.turn_out: turn
