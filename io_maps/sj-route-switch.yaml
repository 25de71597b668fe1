# The simulated field of sj-route-switch: serve it with `stallverk field sj-route-switch --io sj-route-switch`.
format: 1
devices:
  field:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: 5020
    unit: 1
    watchdog: {profile: generic, fed_by: writes}
    inputs:
      go: discrete 0
      W1.outward: discrete 1
      W2.outward: discrete 2
      insulated: discrete 3
      mains: discrete 4
      LW1.clear: discrete 5
      LW2.clear: discrete 6
      SW1.clear: discrete 7
      SW2.clear: discrete 8
      S1.clear: discrete 9
      S2.clear: discrete 10
      S3W.clear: discrete 11
      S3E.clear: discrete 12
      SE1.clear: discrete 13
      SE2.clear: discrete 14
      LE1.clear: discrete 15
      LE2.clear: discrete 16
      101.at_plus: discrete 17
      101.at_minus: discrete 18
      101b.at_plus: discrete 19
      101b.at_minus: discrete 20
      103.at_plus: discrete 21
      103.at_minus: discrete 22
      102.at_plus: discrete 23
      102.at_minus: discrete 24
      102b.at_plus: discrete 25
      102b.at_minus: discrete 26
      104.at_plus: discrete 27
      104.at_minus: discrete 28
      105.at_plus: discrete 29
      105.secured: discrete 30
      V.down: discrete 31
      V.raised: discrete 32
      V.lights.alight: discrete 33
      U1.green1.alight: discrete 34
      U1.red.alight: discrete 35
      U2.green1.alight: discrete 36
      U2.red.alight: discrete 37
      A1.green1.alight: discrete 38
      A1.green2.alight: discrete 39
      A1.red.alight: discrete 40
      A1.distant.alight: discrete 41
      A2.green1.alight: discrete 42
      A2.green2.alight: discrete 43
      A2.red.alight: discrete 44
      A2.distant.alight: discrete 45
      B1.green1.alight: discrete 46
      B1.green2.alight: discrete 47
      B1.red.alight: discrete 48
      B1.distant.alight: discrete 49
      B2.green1.alight: discrete 50
      B2.green2.alight: discrete 51
      B2.red.alight: discrete 52
      B2.distant.alight: discrete 53
      M1.green1.alight: discrete 54
      M1.red.alight: discrete 55
      M2.green1.alight: discrete 56
      M2.red.alight: discrete 57
      M3.green1.alight: discrete 58
      M3.red.alight: discrete 59
      N1.green1.alight: discrete 60
      N1.red.alight: discrete 61
      N2.green1.alight: discrete 62
      N2.red.alight: discrete 63
      N3.green1.alight: discrete 64
      N3.red.alight: discrete 65
    outputs:
      101.to_plus: coil 0
      101.to_minus: coil 1
      101.local_lamp: coil 2
      101b.to_plus: coil 3
      101b.to_minus: coil 4
      103.to_plus: coil 5
      103.to_minus: coil 6
      103.local_lamp: coil 7
      102.to_plus: coil 8
      102.to_minus: coil 9
      102.local_lamp: coil 10
      102b.to_plus: coil 11
      102b.to_minus: coil 12
      104.to_plus: coil 13
      104.to_minus: coil 14
      104.local_lamp: coil 15
      105.unlocked: coil 16
      V.open: coil 17
      U1.green1: coil 18
      U1.red: {at: coil 19, safe: true}
      U2.green1: coil 20
      U2.red: {at: coil 21, safe: true}
      A1.green1: coil 22
      A1.green2: coil 23
      A1.red: {at: coil 24, safe: true}
      A1.distant: coil 25
      A2.green1: coil 26
      A2.green2: coil 27
      A2.red: {at: coil 28, safe: true}
      A2.distant: coil 29
      B1.green1: coil 30
      B1.green2: coil 31
      B1.red: {at: coil 32, safe: true}
      B1.distant: coil 33
      B2.green1: coil 34
      B2.green2: coil 35
      B2.red: {at: coil 36, safe: true}
      B2.distant: coil 37
      M1.green1: coil 38
      M1.red: {at: coil 39, safe: true}
      M2.green1: coil 40
      M2.red: {at: coil 41, safe: true}
      M3.green1: coil 42
      M3.red: {at: coil 43, safe: true}
      N1.green1: coil 44
      N1.red: {at: coil 45, safe: true}
      N2.green1: coil 46
      N2.red: {at: coil 47, safe: true}
      N3.green1: coil 48
      N3.red: {at: coil 49, safe: true}
      W1.request: coil 50
      W2.request: coil 51
      dimmed: coil 52
      A1.expect_proceed: coil 53
      A2.expect_proceed: coil 54
      B1.expect_proceed: coil 55
      B2.expect_proceed: coil 56
      M1.shunt: coil 57
      M1.unused: coil 58
      M2.shunt: coil 59
      M2.unused: coil 60
      M3.shunt: coil 61
      M3.unused: coil 62
      D3.shunt: coil 63
      D3.unused: coil 64
      N1.shunt: coil 65
      N1.unused: coil 66
      N2.shunt: coil 67
      N2.unused: coil 68
      N3.shunt: coil 69
      N3.unused: coil 70
