# The simulated field of passing-loop: serve it with `stallverk field passing-loop --io passing-loop`.
format: 1
devices:
  field:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: 5020
    unit: 1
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
