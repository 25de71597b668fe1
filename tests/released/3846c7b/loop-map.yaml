format: 1
devices:
  field:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: 5020
    unit: 1
    # Without one of these, outputs stay as they are if Stallverk dies:
    # watchdog: wago-750    # or beckhoff-bk9000, moxa-e1200, generic, or a profile of your own
    # heartbeat: coil 10
    inputs:
      West.clear: discrete 0                  # section West: track circuit clear
      1.clear: discrete 1                     # section 1: track circuit clear
      2.clear: discrete 2                     # section 2: track circuit clear
      East.clear: discrete 3                  # section East: track circuit clear
      T101.clear: discrete 4                  # section T101: track circuit clear
      T102.clear: discrete 5                  # section T102: track circuit clear
      101.at_plus: discrete 6                 # point 101: detected at plus
      101.at_minus: discrete 7                # point 101: detected at minus
      102.at_plus: discrete 8                 # point 102: detected at plus
      102.at_minus: discrete 9                # point 102: detected at minus
    outputs:
      101.to_plus: coil 0                     # point 101: motor towards plus
      101.to_minus: coil 1                    # point 101: motor towards minus
      102.to_plus: coil 2                     # point 102: motor towards plus
      102.to_minus: coil 3                    # point 102: motor towards minus
      A.proceed: coil 4                       # signal A: proceed; the first green lamp
      B.proceed: coil 5                       # signal B: proceed; the first green lamp
      E1.proceed: coil 6                      # signal E1: proceed; the first green lamp
      E2.proceed: coil 7                      # signal E2: proceed; the first green lamp
      W1.proceed: coil 8                      # signal W1: proceed; the first green lamp
      W2.proceed: coil 9                      # signal W2: proceed; the first green lamp
