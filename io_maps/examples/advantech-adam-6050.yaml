# An Advantech ADAM-6050.
# Its outputs start at coil 16.
# For station/halt.yaml. Not run against the hardware: check the addresses against your model's manual.
format: 1
devices:
  adam:
    protocol: modbus-tcp
    host: rack.example
    watchdog: {profile: advantech-adam-6000, time: 1s}   # set it up in the module, with the fail-safe value of each output
    inputs:
      T1.clear: coil 0
      1.at_plus: coil 1
      stop.closed: coil 2
      clear: coil 3
    outputs:
      green: coil 16
      red: {at: coil 17, safe: true}
