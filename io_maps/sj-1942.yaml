# The simulated field of sj-1942: serve it with `stallverk field sj-1942 --io sj-1942`.
format: 1
devices:
  field:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: 5020
    unit: 1
    watchdog: {profile: generic, fed_by: writes}
    inputs:
      S1.clear: discrete 0
      S2.clear: discrete 1
      A.rail: discrete 2
      B.rail: discrete 3
      A.green1.alight: discrete 4
      A.green2.alight: discrete 5
      B.green1.alight: discrete 6
      B.green2.alight: discrete 7
      derailer_key: discrete 8
      go: discrete 9
      1.at_plus: discrete 10
      1.at_minus: discrete 11
      1.crank_in: discrete 12
      2.at_plus: discrete 13
      2.at_minus: discrete 14
      2.crank_in: discrete 15
      3.at_plus: discrete 16
      3.secured: discrete 17
    outputs:
      1.to_plus: coil 0
      1.to_minus: coil 1
      1.bell: coil 2
      1.local_lamp: coil 3
      2.to_plus: coil 4
      2.to_minus: coil 5
      2.bell: coil 6
      2.local_lamp: coil 7
      3.unlocked: coil 8
      A.green1: coil 9
      A.green2: coil 10
      A.red: {at: coil 11, safe: true}
      B.green1: coil 12
      B.green2: coil 13
      B.red: {at: coil 14, safe: true}
      key_trapped: coil 15
