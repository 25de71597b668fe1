# A route: its request, its locks and their release, and its call on the signal.
format: 1
groups:
  route-emergency-request:
    description: A request that overlooks occupied sections and silent signals, but no lock.
    parameters: [signal]
    buttons:
      emergency_lock: {description: lock it for a train that is talked past its signal, emergency: true}
    relays:
      urged: emergency_lock and not emergency_lock_held
      emergency_lock_held: emergency_lock
      urgent: >-
        (urged or urgent and (self.deferred or self.asked and self.possible and not self.granted))
        and not signal.cancelled

  route-request:
    description: A request is eligible if the locks of the scan before allow it.
    parameters:
      signal: The signal at its start.
      available: Its sections, points, flanks and overlap can be had.
      settled: No train is in it, or has only just left it, and its points lie right.
      steady: None of the sections that it depends on has only just become clear.
      swinging: A point that it takes over from an overlap is still moving for that overlap.
      automatic: Its signal works by itself.
      self_setting: It asks for itself, as at a block signal.
      order: {default: false}
      path_calls: {description: It is its turn in a selected path., default: false}
      path_stores: {description: It is part of a stored path., default: false}
    buttons:
      set: set it now
      store: set it as soon as possible
    relays:
      pressed: set and not set_held or path_calls or self.urged
      set_held: set
      storing: store and not store_held or order
      store_held: store
      queued: (storing or queued and not self.granted) and not signal.cancelled
      stored: queued or path_stores
      asked: (pressed or deferred or asked and possible and not self.granted) and not signal.cancelled
      possible: >-
        not self.busy and (signal.ready or self.urgent and not signal.barred and station.running)
        and station.accepting and available
      deferred: asked and (station.first_scan or swinging and not self.busy and not possible)
      quiet: steady
      eligible: (asked or (queued or self_setting) and quiet) and possible
      renewable: self.intact and not self.cancelling and (signal.ready or self.urgent) and settled
      renewed: (asked or automatic) and renewable
      refused:
        coil: asked and not possible and not renewable and not deferred
        up: is refused
        notice: event
        because: self.intact and renewable or not self.intact and possible

  route-give-way:
    description: >-
      A block signal's route, where its overlap or flank is in the way of other routes. It is released by each
      train, and while another route waits, it is set only for a train that is coming.
    parameters:
      signal: The block signal.
      claimed: One of those routes is stored, or is a block signal's and has a train coming.
      coming: A train is coming to this one.
      used: A vehicle is in it.
      turn: Long enough for a stored route to be granted first.
    relays:
      gives_way:
        coil: signal.working and claimed and self.busy and not self.cancelling and (not coming or used)
        up: gives way to another route
        notice: event
      offered: {coil: self.possible and claimed, pick_delay: turn}
      sets_itself: signal.working and (not claimed or coming and offered)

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

  route-emergency-release:
    description: It frees every lock, whatever the track shows. The first vehicle that moves in breaks it off.
    parameters:
      entering: One of its locked sections becomes occupied.
      release_time: How long it takes.
    buttons:
      release: {description: "release all of it after a time, whatever the track shows", emergency: true}
    relays:
      release_pressed: release and not release_held
      release_held: release
      broken_off:
        coil: releasing and entering and not warned
        up: has its emergency release broken off, because a vehicle is moving in it
        notice: event
      warned: (broken_off or warned) and self.busy
      releasing:
        coil: (release_pressed or releasing) and self.busy and not broken_off
        up: is under emergency release
        notice: event
      forced: {coil: releasing, pick_delay: release_time}
      release_refused: {coil: release_pressed and not self.busy, up: has nothing to release, notice: event}

  route-approach-lock:
    description: No train can have seen the signal clear. After a restart that is not known.
    parameters:
      vacated: The sections from which it can be seen, or is announced, are clear.
    relays:
      unseen: (unseen or not self.cleared) and vacated

  route-use:
    parameters:
      empty: No vehicle is in what it still holds.
      awaiting: It is whole, and a vehicle is within braking distance of its signal.
    relays:
      in_use: not empty or awaiting and self.cleared

  route-cancel:
    description: >-
      The cancel button takes every route from the signal, with one exception. It spares one that a train is
      using if it can be meant for another: one that is stored, or one that was set behind that train.
    parameters:
      signal: The signal at its start.
      first: The lock of its first section.
      empty: No vehicle is in what it still holds.
      stirred: A vehicle has only just left one of its locked sections.
      answering: Its signals' devices acknowledge writes, so a lamp that we turned off is off.
      automatic: It stays set.
      release_time: How long a train that saw proceed needs to stop.
      behind: The section before the signal.
      ahead: The section after it.
      brief: A train can be out of that section again within the release delay.
      unseen: {description: No train can have seen the signal., default: false}
      withdrawn: {description: The interlocking itself cancels it., default: false}
    relays:
      called_off: >-
        self.busy and (withdrawn or signal.cancelled
        and (not self.in_use or not signal.stores and (first or not signal.starts)))
      prompt: called_off and empty and (not self.cleared or unseen and answering)
      cancelling:
        pick: called_off and not prompt or self.releasing
        drop: not self.busy and station.settled
        up: is being cancelled
        notice: event
      expired: {coil: cancelling and answering and not stirred, pick_delay: release_time}
      released: expired or prompt or self.forced
      watching: self.cleared and not automatic and not self.renewed and not self.imagined
      # A movement has stood across the signal, and has then wholly passed it. A dip is too short for that.
      across: >-
        (ahead.entered and (behind.occupied or behind.left) or ahead.occupied and behind.dwelt
        or across and not ahead.vacated) and watching
      approached: across and (approached or behind.dwelt)
      came: (came or across and behind.vacated and (ahead.dwelt or approached and brief)) and watching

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

  route-first-section:
    description: >-
      Track circuits that dip in turn look like a train, but a train does not vanish. So the first lock,
      on which the others wait, also needs the train to be still there, further on, when it is due to drop.
    parameters:
      first: The route's groups at its first section.
      section: That section.
      present: The train has been detected further on for the release delay.
      lingering: It is, or was within the release delay.
      gone: It has left by the far end.
    relays:
      due: first.passed and section.vacated and first.locked
      real: due and (present or self.came or real and (lingering or gone))
      imagined: due and not real and not lingering

  route-train-behind:
    description: A vehicle that is still before the signal may be the train that saw proceed, and gets time to stop.
    parameters:
      first: The route's groups at its first section.
      behind: The section before the signal.
      rear_clear: All track within braking distance of the signal is clear.
      answering: Its signals' devices acknowledge writes.
      release_time: How long a train that saw proceed needs to stop.
    relays:
      crossed: first.reached and (self.across and behind.clear or crossed)
      none_behind: crossed or rear_clear
      waited: {coil: first.reached and not crossed and answering, pick_delay: release_time}

  route-wagons:
    description: Vehicles stood in a shunt route's last section when it was set. They do not hold it.
    parameters: [section, last]
    relays:
      stood: {pick: self.granted and not section.clear, drop: section.vacated or not last.locked}

  route-lock:
    description: >-
      The lock of one section, with the points in it and their flank protection. Only an emergency release
      takes it before the one behind, so nothing is freed ahead of a vehicle.
    parameters:
      route: The route.
      section: The section.
      behind: The lock of the section before.
      vacant: No movement is in the section.
      answering: Its signals' devices acknowledge writes.
      real: What has passed was a train.
      arrived: On a last section of plain track, the train has reached it.
    relays:
      locked:
        pick: route.granted
        drop: >-
          route.forced or not behind
          and (route.released and vacant or answering and (self.passed and section.vacated and real or arrived))
        down: is released

  route-overlap:
    parameters:
      last: The route's groups at its last section.
      entered: The train has come into that section.
      stands: A vehicle is in it, and nothing is locked behind.
      vacant: No vehicle is in it.
      answering: Its signals' devices acknowledge writes.
      clear: It is clear, though perhaps by a loss of shunt.
      gone_on: The train is leaving it by an onward route.
      overlap_release: How long a train in the last section needs to stop.
    relays:
      stopped:
        coil: overlap and answering and (self.watching and (entered or not last.locked) or self.released and stands)
        pick_delay: overlap_release
      run_through: overlap and clear and (gone_on or run_through) and not self.granted
      overlap:
        pick: self.granted
        drop: self.forced or stopped or not last.locked and vacant and (self.released or answering and run_through)
        down: has released its overlap

  route-hold:
    parameters: [every_lock, any_lock]
    relays:
      intact: {coil: every_lock, down: is not set}
      freed: {coil: busy and not any_lock, up: is released, notice: event}
      busy: {coil: any_lock, up: is still set}

  route-arrival:
    description: A route releases its last section under the train, which is then timed to a stand.
    parameters:
      section: That section.
      arriving: A movement that is bound for this end of it has reached it.
      running_time: How long it needs to stop.
    relays:
      halted: {coil: inbound and not arriving, pick_delay: running_time, description: arrival}
      inbound:
        pick: arriving
        drop: (halted or section.vacated) and not arriving
        up: has an arriving movement that is not yet timed to a stand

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
      doubtful: A section that it depends on may only seem clear, by a loss of shunt.
    relays:
      flank_protected: flanks
      safe: >-
        self.intact and not self.cancelling and signal.ready
        and clear and points and flank_protected and barriers and beyond
      wanted:
        coil: >-
          (self.granted or self.renewed or wanted and not spent and (safe or swung or not lit))
          and self.intact and not self.cancelling and signal.ready and not self.urgent
        down: has no command to clear its signal
      lit: wanted and safe and (lit or self.quiet or not automatic and not doubtful)

  route-on-sight:
    description: It is locked for a train that is talked past its signal.
    parameters:
      secure: Its points and flank points are detected, and its barriers are down.
    relays:
      on_sight:
        pick: self.urgent and self.intact
        drop: self.lit or self.cancelling or not self.busy and station.settled
      may_talk_past:
        coil: on_sight and self.intact and secure
        up: is locked and detected for a train on sight, with no proceed aspect
        notice: event

  route-cleared:
    description: A driver may have been given the route.
    parameters: [showing]
    relays:
      cleared: {pick: self.lit and showing or self.on_sight, drop: not self.busy}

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
      held_clear: If it is held already, it is clear.
      onward_set: An onward route is set.
      onward_clear: If it is to follow that route, that is clear for the overlap's length.
    relays:
      vacant: {coil: not self.held and not onward_set, down: is in use}
      ready: held_clear and onward_clear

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
