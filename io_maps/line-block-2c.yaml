# The simulated field of line-block-2c: serve it with `stallverk field line-block-2c --io line-block-2c`.
format: 1
devices:
  field:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: 5020
    unit: 1
    watchdog: {profile: generic, fed_by: writes}
    inputs:
      West.Yard.clear: discrete 0             # West: section Yard: track circuit clear
      West.Throat.clear: discrete 1           # West: section Throat: track circuit clear
      West.Line.clear: discrete 2             # West: section Line: track circuit clear
      West.X.green1.alight: discrete 3        # West: green lamp 1 of signal X: current in the lamp
      West.X.red.alight: discrete 4           # West: signal X: current in the red lamp
      West.A.green1.alight: discrete 5        # West: green lamp 1 of signal A: current in the lamp
      West.A.red.alight: discrete 6           # West: signal A: current in the red lamp
      P1.West.clear: discrete 7               # P1: section West: track circuit clear
      P1.East.clear: discrete 8               # P1: section East: track circuit clear
      P1.W.green1.alight: discrete 9          # P1: signal W: current in the green lamp
      P1.W.red.alight: discrete 10            # P1: signal W: current in the red lamp
      P1.E.green1.alight: discrete 11         # P1: signal E: current in the green lamp
      P1.E.red.alight: discrete 12            # P1: signal E: current in the red lamp
      P2.West.clear: discrete 13              # P2: section West: track circuit clear
      P2.East.clear: discrete 14              # P2: section East: track circuit clear
      P2.W.green1.alight: discrete 15         # P2: signal W: current in the green lamp
      P2.W.red.alight: discrete 16            # P2: signal W: current in the red lamp
      P2.E.green1.alight: discrete 17         # P2: signal E: current in the green lamp
      P2.E.red.alight: discrete 18            # P2: signal E: current in the red lamp
      East.Yard.clear: discrete 19            # East: section Yard: track circuit clear
      East.Throat.clear: discrete 20          # East: section Throat: track circuit clear
      East.Line.clear: discrete 21            # East: section Line: track circuit clear
      East.X.green1.alight: discrete 22       # East: green lamp 1 of signal X: current in the lamp
      East.X.red.alight: discrete 23          # East: signal X: current in the red lamp
      East.A.green1.alight: discrete 24       # East: green lamp 1 of signal A: current in the lamp
      East.A.red.alight: discrete 25          # East: signal A: current in the red lamp
    outputs:
      West.X.green1.lamp: coil 0
      West.X.proceed: coil 1                  # West: signal X: proceed, proved
      West.X.red.lamp: {at: coil 2, safe: true}  # West: signal X: the red lamp
      West.A.green1.lamp: coil 3
      West.A.proceed: coil 4                  # West: signal A: proceed, proved
      West.A.red.lamp: {at: coil 5, safe: true}  # West: signal A: the red lamp
      West.X.expect_proceed: coil 6           # West: the next signal shows proceed
      P1.W.proceed: coil 7
      P1.W.expect_proceed: coil 8             # P1: signal W: the next signal shows proceed
      P1.W.red.lamp: {at: coil 9, safe: true}
      P1.E.proceed: coil 10
      P1.E.expect_proceed: coil 11            # P1: signal E: the next signal shows proceed
      P1.E.red.lamp: {at: coil 12, safe: true}
      P2.W.proceed: coil 13
      P2.W.expect_proceed: coil 14            # P2: signal W: the next signal shows proceed
      P2.W.red.lamp: {at: coil 15, safe: true}
      P2.E.proceed: coil 16
      P2.E.expect_proceed: coil 17            # P2: signal E: the next signal shows proceed
      P2.E.red.lamp: {at: coil 18, safe: true}
      East.X.green1.lamp: coil 19
      East.X.proceed: coil 20                 # East: signal X: proceed, proved
      East.X.red.lamp: {at: coil 21, safe: true}  # East: signal X: the red lamp
      East.A.green1.lamp: coil 22
      East.A.proceed: coil 23                 # East: signal A: proceed, proved
      East.A.red.lamp: {at: coil 24, safe: true}  # East: signal A: the red lamp
      East.X.expect_proceed: coil 25          # East: the next signal shows proceed
