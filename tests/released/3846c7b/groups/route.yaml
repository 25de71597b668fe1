# A route: its request, its locks and their release, and its call on the signal.
format: 1
groups:
  route-request:
    description: A request is eligible if the locks of the scan before allow it.
    parameters:
      signal: The signal at its start.
      available: Its sections, points, flanks and overlap can be had.
      settled: No train is in it, or has only just left it, and its points lie right.
      steady: None of the sections that it depends on has only just become clear.
      swinging: A point that it takes over from an overlap is still moving for that overlap.
      automatic: It stays set, and its signal works by itself.
      self_setting: It asks for itself, as at a block signal.
      order: {default: false}
    buttons:
      set: set it now
      store: set it as soon as possible
    relays:
      pressed: set and not set_held
      set_held: set
      storing: (store or order) and not store_held
      store_held: store or order
      stored: (storing or stored and not self.granted) and not signal.cancelled
      asked: (pressed or deferred or asked and possible and not self.granted) and not signal.cancelled
      possible: not self.busy and signal.ready and station.accepting and available
      deferred: asked and (station.first_scan or swinging and not self.busy and not possible)
      quiet: steady
      eligible: (asked or (stored or self_setting) and quiet) and possible
      renewable: self.intact and not self.cancelling and signal.ready and settled
      renewed: (asked or automatic) and renewable
      refused:
        coil: asked and not possible and not renewable and not deferred
        up: is refused
        notice: event
        because: self.intact and renewable or not self.intact and possible

  route-queue:
    description: >-
      Routes wait for their turn in queues. One chain through them all would do the same,
      but every request would then move a relay of every route.
    parameters:
      asks: One of its routes is eligible.
      earlier: So is one in an earlier queue.
    relays:
      served: asks and not earlier
      turn_taken: earlier or asks

  route-grant:
    description: >-
      One route is granted in a scan. A request that has to wait for its turn is judged again
      in the next scan, against the locks that the other route has taken.
    parameters:
      queue: Its queue.
      earlier: A route before it in that queue is eligible.
    relays:
      granted: {coil: self.eligible and queue.served and not earlier, up: is set, notice: event}
      turn_taken: earlier or self.eligible
      waiting: {coil: self.storing and not granted, up: is stored, notice: event, because: self.possible and self.quiet}

  route-cancel:
    description: >-
      The cancel button takes every route from the signal, with one exception. If it can be meant for
      a route that stands or is stored at the signal, it spares one that an earlier train is still in.
    parameters:
      signal: The signal at its start.
      first: The lock of its first section.
      empty: No train is in it.
      answering: Its signals' devices acknowledge writes, so a lamp that we turned off is off.
      automatic: It stays set.
      release_time: How long a train that saw proceed needs to stop.
      behind: The section before the signal.
      ahead: The section after it.
    relays:
      called_off: signal.cancelled and self.busy and (first or empty or not signal.starts and not signal.stores)
      cancelling:
        pick: called_off and self.cleared
        drop: not self.busy and station.settled
        up: is being cancelled
        notice: event
      expired: {coil: cancelling and answering, pick_delay: release_time}
      released: expired or called_off and not self.cleared
      watching: self.cleared and not automatic and not self.renewed
      # A movement has stood across the signal, and has then wholly passed it.
      across: >-
        (ahead.entered and (behind.occupied or behind.left) or ahead.occupied and behind.dwelt
        or across and not ahead.vacated) and watching
      came: (came or across and behind.vacated) and watching

  route-passage:
    description: >-
      Follows a train through one section. These groups are scanned from the route's far end
      backwards, so two sections that drop in the same scan are not taken to be in order.
    parameters:
      route: The route.
      section: The section.
      before: The train had reached the section before.
      unseen: A shunting movement has come up to vehicles that already stood here.
      gone_on: The train is seen further on.
    relays:
      reached: >-
        (section.entered and before or unseen or reached and (passed or not section.vacated))
        and route.watching and self.locked
      passed: reached and section.clear and (passed or gone_on)

  route-beyond:
    description: The train has gone on past the end signal.
    parameters: [section, last]
    relays:
      beyond: (section.entered or beyond and section.occupied) and last.reached

  route-lock:
    description: The lock of one section, with the points in it and their flank protection.
    parameters:
      route: The route.
      section: The section.
      behind: The lock of the section before.
      answering: Its signals' devices acknowledge writes.
      arrived: On a last section of plain track, the train has reached it.
    relays:
      locked:
        pick: route.granted
        drop: route.released or answering and not behind and (self.passed and section.vacated or arrived)
        down: is released

  route-overlap:
    parameters:
      last: The route's groups at its last section.
      answering: Its signals' devices acknowledge writes.
      gone_on: The train has left the last section by an onward route.
      overlap_release: How long a train in the last section needs to stop.
    relays:
      stopped:
        coil: overlap and self.watching and answering and (last.reached or not last.locked)
        pick_delay: overlap_release
      overlap:
        pick: self.granted
        drop: self.released or stopped or answering and not last.locked and gone_on
        down: has released its overlap

  route-hold:
    parameters: [every_lock, any_lock]
    relays:
      intact: {coil: every_lock, down: is not set}
      freed: {coil: busy and not any_lock, up: is released, notice: event}
      busy: {coil: any_lock, up: is still set}

  route-prove:
    description: The signal clears once for each command. If it drops, it needs a new one.
    parameters:
      signal: The signal at its start.
      clear: Its sections are clear or, for shunting, at least known.
      points: Its points are detected and at rest.
      flanks: Its flanks are protected.
      barriers: Its barriers are down.
      beyond: Its overlap is locked, detected and clear, and its end signal is lit.
      swung: An onward route moves the overlap in this scan. The signal clears again when that is done.
      spent: A movement has entered.
      automatic: The signal works by itself.
    relays:
      flank_protected: flanks
      safe: >-
        self.intact and not self.cancelling and signal.ready
        and clear and points and flank_protected and barriers and beyond
      wanted:
        coil: >-
          (self.granted or self.renewed or wanted and not spent and (safe or swung or not lit))
          and self.intact and not self.cancelling and signal.ready
        down: has no command to clear its signal
      lit: wanted and safe and (lit or self.quiet or not automatic)

  route-cleared:
    parameters: [showing]
    relays:
      cleared: {pick: self.lit and showing, drop: not self.busy}

  route-dwarf:
    description: A dwarf inside a train route clears with the main signal, and holds until the train is at it.
    parameters:
      route: The route.
      first: The route's groups at its first section.
      rest: The route beyond the dwarf is locked, detected and clear.
    relays:
      passes: >-
        (route.lit and route.cleared or passes and (first.reached or not first.locked))
        and not route.cancelling and rest

  overlap-way:
    description: One way that an overlap can lie.
    parameters:
      overlap: The overlap.
      is_default: This way takes plus at facing points.
      onward_set: An onward route is set this way.
      onward_granted: One is granted in this scan.
      swung: Any onward route is granted in this scan.
    relays:
      taken:
        pick: overlap.laid and is_default or overlap.follows and was_set or overlap.held and onward_granted
        drop: not overlap.needed or swung and not onward_granted
        down: is not locked
      # As the request saw it. The onward route may have been released since, in this very scan.
      was_set: onward_set

  overlap-request:
    parameters:
      requested: A route that ends here is granted in this scan.
      onward_set: An onward route is set.
    relays:
      follows: requested and not self.held and onward_set
      laid: requested and not self.held and not onward_set

  overlap-judge:
    parameters:
      held_clear: It is held already, and clear.
      onward_set: An onward route is set.
      onward_clear: That route is clear for the overlap's length.
    relays:
      vacant: {coil: not self.held and not onward_set, down: is in use}
      ready: held_clear or not self.held and onward_clear

  overlap-need:
    parameters: [by_routes]
    relays:
      needed: by_routes

  overlap-hold:
    parameters: [any_way, proved_way]
    relays:
      held: any_way
      proved: proved_way

  overlap-section:
    description: The overlap of one signal lies over one section, so an onward route may take that section.
    parameters: [any_way]
    relays:
      covers: any_way
