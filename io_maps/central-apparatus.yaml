# The simulated field of central-apparatus: serve it with `stallverk field central-apparatus --io central-apparatus`.
format: 1
devices:
  field:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: 5020
    unit: 1
    watchdog: {profile: generic, fed_by: writes}
    inputs:
      4.key_in: discrete 0
      LW.clear: discrete 1
      SW.clear: discrete 2
      S1.clear: discrete 3
      S2.clear: discrete 4
      SE.clear: discrete 5
      LE.clear: discrete 6
      1.at_plus: discrete 7
      1.at_minus: discrete 8
      1.crank_in: discrete 9
      2.at_plus: discrete 10
      2.at_minus: discrete 11
      2.crank_in: discrete 12
      3.at_plus: discrete 13
      3.secured: discrete 14
      Sp.at_plus: discrete 15
      Sp.secured: discrete 16
      A.green1.alight: discrete 17
      A.green2.alight: discrete 18
      A.red.alight: discrete 19
      A.distant.alight: discrete 20
      B.green1.alight: discrete 21
      B.green2.alight: discrete 22
      B.red.alight: discrete 23
      B.distant.alight: discrete 24
      C1.green1.alight: discrete 25
      C1.red.alight: discrete 26
      C2.green1.alight: discrete 27
      C2.red.alight: discrete 28
      D1.green1.alight: discrete 29
      D1.red.alight: discrete 30
      D2.green1.alight: discrete 31
      D2.red.alight: discrete 32
    outputs:
      West.buzzer: coil 0
      East.buzzer: coil 1
      1.to_plus: coil 2
      1.to_minus: coil 3
      1.local_lamp: coil 4
      2.to_plus: coil 5
      2.to_minus: coil 6
      2.local_lamp: coil 7
      3.unlocked: coil 8
      Sp.unlocked: coil 9
      A.green1: coil 10
      A.green2: coil 11
      A.red: {at: coil 12, safe: true}
      A.distant: coil 13
      B.green1: coil 14
      B.green2: coil 15
      B.red: {at: coil 16, safe: true}
      B.distant: coil 17
      C1.green1: coil 18
      C1.red: {at: coil 19, safe: true}
      C2.green1: coil 20
      C2.red: {at: coil 21, safe: true}
      D1.green1: coil 22
      D1.red: {at: coil 23, safe: true}
      D2.green1: coil 24
      D2.red: {at: coil 25, safe: true}
      4.key_free: coil 26
      A.expect_proceed: coil 27
      B.expect_proceed: coil 28
