# The simulated field of the whole line, with a unit for each station: `stallverk field line --io line`.
# The maps in lines/ run the stations against it, each as a process of its own.
format: 1
devices:
  West:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: 5020
    unit: 1
    stale_after: 1s
    watchdog: {profile: generic, fed_by: writes}
    inputs:
      West.Yard.clear: discrete 0
      West.Throat.clear: discrete 1
      West.Line.clear: discrete 2
    outputs:
      West.X.proceed: coil 0
      West.A.proceed: coil 1
  Middle:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: 5020
    unit: 2
    stale_after: 1s
    watchdog: {profile: generic, fed_by: writes}
    inputs:
      Middle.West.clear: discrete 0
      Middle.1.clear: discrete 1
      Middle.2.clear: discrete 2
      Middle.East.clear: discrete 3
      Middle.T101.clear: discrete 4
      Middle.T102.clear: discrete 5
      Middle.101.at_plus: discrete 6
      Middle.101.at_minus: discrete 7
      Middle.102.at_plus: discrete 8
      Middle.102.at_minus: discrete 9
    outputs:
      Middle.101.to_plus: coil 0
      Middle.101.to_minus: coil 1
      Middle.102.to_plus: coil 2
      Middle.102.to_minus: coil 3
      Middle.A.proceed: coil 4
      Middle.B.proceed: coil 5
      Middle.E1.proceed: coil 6
      Middle.E2.proceed: coil 7
      Middle.W1.proceed: coil 8
      Middle.W2.proceed: coil 9
  East:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: 5020
    unit: 3
    stale_after: 1s
    watchdog: {profile: generic, fed_by: writes}
    inputs:
      East.Yard.clear: discrete 0
      East.Throat.clear: discrete 1
      East.Line.clear: discrete 2
    outputs:
      East.X.proceed: coil 0
      East.A.proceed: coil 1
