# Simulated equipment for a layout. These relays run in the simulated field, not in the interlocking.
format: 1
groups:
  field-lamp:
    relays:
      alight: {coil: self.lamp, pick_delay: 50ms}

  field-lock:
    relays:
      secured: not self.unlocked and (self.at_plus or self.at_minus)

  field-barriers:
    relays:
      down: {coil: not self.open, pick_delay: 8s}

  field-stop-switch:
    relays:
      go: true
