format: 1
groups:
  section:
    description: A track circuit. It is not clear while its device is stale, but that is no sign of a train.
    parameters: [release_delay]
    inputs:
      clear: {description: track circuit clear, up: is clear, down: is occupied}
    relays:
      occupied: clear.valid and not clear
      entered: occupied and was_clear
      left: clear and was_occupied
      was_clear: clear
      was_occupied: occupied
      dwelt: {coil: occupied, pick_delay: release_delay}
      vacated: {coil: clear, pick_delay: release_delay}
      # Nothing that acts by itself may act on what could be a loss of shunt.
      steady: {coil: vacated or not clear, down: has not been clear for long enough}

  section-hold:
    parameters:
      by_routes: The locks that routes have on it.
      by_overlaps: The overlaps that lie over it.
      by_flanks: The locks whose flank protection needs it clear.
    relays:
      # A route may release with its train still here. A short loss of shunt must not then hide it.
      standing: {pick: routed and not self.clear, drop: self.vacated, up: has not been clear for long enough}
      routed: {coil: by_routes, up: is locked in a route}
      overlapped: {coil: by_overlaps, up: is locked in an overlap}
      guarded: {coil: by_flanks, up: is kept clear for the flank of a route}
