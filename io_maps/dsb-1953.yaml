# The simulated field of dsb-1953: serve it with `stallverk field dsb-1953 --io dsb-1953`.
format: 1
devices:
  field:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: 5020
    unit: 1
    watchdog: {profile: generic, fed_by: writes}
    inputs:
      greens.alight: discrete 0
      West.clear: discrete 1
      T101.clear: discrete 2
      T1.clear: discrete 3
      T2.clear: discrete 4
      T102.clear: discrete 5
      East.clear: discrete 6
      101.at_plus: discrete 7
      101.at_minus: discrete 8
      102.at_plus: discrete 9
      102.at_minus: discrete 10
      A.red.alight: discrete 11
      B.red.alight: discrete 12
    outputs:
      101.to_plus: coil 0
      101.to_minus: coil 1
      101.bell: coil 2
      102.to_plus: coil 3
      102.to_minus: coil 4
      102.bell: coil 5
      A.green: coil 6
      A.through_green: coil 7
      A.red: {at: coil 8, safe: true}
      B.green: coil 9
      B.through_green: coil 10
      B.red: {at: coil 11, safe: true}
