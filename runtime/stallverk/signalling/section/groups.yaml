format: 1
groups:
  section:
    description: A track circuit. It is not clear while its device is stale, but that is no sign of a train.
    parameters: [release_delay]
    inputs:
      clear: {description: track circuit clear, up: is clear, down: is occupied}
    relays:
      occupied: clear.valid and not clear
      entered: &entered occupied and was_clear
      left: &left clear and was_occupied
      was_clear: clear
      was_occupied: occupied
      dwelt: &dwelt {coil: occupied, pick_delay: release_delay}
      vacated: &vacated {coil: clear, pick_delay: release_delay}
      # Nothing that acts by itself may act on what could be a loss of shunt.
      steady: &steady {coil: vacated or not clear, down: has not been clear for long enough}

  section-undetected:
    description: Track without detection. It is occupied from when a vehicle is next to it, until it is reported clear.
    parameters:
      beside: A neighbour from which points lead here is not clear.
      release_delay: How long it must be clear to release.
    buttons:
      report_clear: report that no vehicle is in it
    relays:
      reported: report_clear and not report_clear_held
      report_clear_held: report_clear
      # A scan after its neighbour, as routes expect of a train.
      occupied: {pick: was_beside or runtime.cold, drop: reported and not beside and not was_beside}
      was_beside: beside
      clear: {coil: not occupied, up: is clear, down: has not been reported clear}
      report_refused:
        {coil: reported and occupied, up: is not taken to be clear, notice: event, because: not beside}
      entered: *entered
      left: *left
      was_clear: clear
      was_occupied: occupied
      dwelt: *dwelt
      vacated: *vacated
      steady: *steady

  section-axle-counter:
    description: After a reset the counter says clear, but that counts only once a train has been counted in and out.
    parameters:
      gone_through: The movement that came in by one end is at another.
      release_delay: How long it must be occupied, and then clear.
    buttons:
      reset_counter: {description: reset its axle counter; a train must then sweep it, emergency: true}
    relays:
      reset_asked: reset_counter and not reset_counter_held
      reset_counter_held: reset_counter
      may_reset: self.clear.valid and not self.clear and zeroing.valid
      swept: {coil: counted_out, pick_delay: release_delay}
      unswept: {pick: reset_asked and may_reset, drop: swept, up: has not been swept since its reset, notice: alarm}
      zeroing: {coil: reset_asked and may_reset, drop_delay: 1s}
      zeroed: (zeroed or self.clear) and unswept and not zeroing
      counted_out: (counted_out or stayed and gone_through) and zeroed and self.clear
      counted_in: zeroed and may_reset and not sweeping
      sweeping: zeroed and may_reset
      stayed: {coil: sweeping, pick_delay: release_delay}
      counter_refused: {coil: reset_asked and not may_reset, up: is not reset, notice: event, because: may_reset}
    outputs:
      zeroing: reset pulse to the axle counter

  section-sweep:
    parameters:
      section: A section with an axle counter.
      beside: The track at one of its ends is not clear.
    relays:
      came_in: section.counted_in and beside or came_in and section.sweeping

  section-watch:
    description: It is scanned before the locks, so it judges a movement by those of the scan before.
    parameters:
      awaited: A route locks it, and that route's movement is in the section before.
      needed: A route, an overlap or a flank needs it clear.
    relays:
      seems_clear: {coil: self.standing and self.clear, up: has not been clear for long enough}
      expected: awaited
      arrived: self.entered and not self.standing
      intruded:
        coil: arrived and needed and not expected or intruded and not self.vacated
        up: is occupied ahead of a train, by something that has no route there
        notice: alarm

  section-stranded:
    parameters:
      signalled: A signal that leads out of it shows proceed.
      stranded_after: How long a train may wait.
    relays:
      stranded:
        coil: station.unattended and self.occupied and not signalled
        pick_delay: stranded_after
        up: has a train that unattended working does not signal
        notice: alarm

  section-hold:
    parameters:
      by_routes: The locks that routes have on it.
      by_overlaps: The overlaps that lie over it.
      by_flanks: The locks whose flank protection needs it clear.
    relays:
      # A short loss of shunt must not hide a vehicle: one that had a route here, or was more than a flicker.
      standing:
        pick: routed and not self.clear or self.dwelt
        drop: self.vacated
      routed: {coil: by_routes, up: is locked in a route}
      overlapped: {coil: by_overlaps, up: is locked in an overlap}
      guarded: {coil: by_flanks, up: is kept clear for the flank of a route}
