# Signals. Every output is off at stop, except a proved red lamp.
format: 1
groups:
  signal:
    description: A signal's commands.
    parameters:
      outputs_valid: Its device acknowledges writes.
      order_stop: {default: false}
      order_resume: {default: false}
      order_cancel: {default: false}
    buttons:
      cancel: put it to stop, and cancel its route
      stop: put it to stop and block it; its route stays locked
      resume: lift the block
    relays:
      cancelled: cancel and not cancel_held or order_cancel or cancel_deferred
      cancel_deferred: cancelled and not station.settled
      cancel_held: cancel
      barred:
        pick: stop or order_stop
        drop: (resume and not resume_held or order_resume) and not stop
        up: is blocked at stop
      resume_held: resume
      answering: outputs_valid
      ready: answering and not barred and station.running

  signal-block:
    description: A block signal sets its own route, from the start until it is cancelled.
    parameters: [pressed]
    relays:
      working: {pick: pressed and not pressed_held, drop: self.cancelled, initial: true}
      pressed_held: pressed

  signal-berth:
    description: Track where a train can stand with points between it and this signal.
    parameters:
      vehicle: A vehicle is there, or on those points.
      other: Another movement is nearer to the signal, or has a route to it.
    relays:
      taken: {coil: vehicle, up: has a vehicle}
      meant: {coil: taken and not other, up: has the train that the signal is for}

  signal-hold:
    parameters:
      stored: One of its routes is stored.
      first_locks: The first locks of its own routes.
      passing_locks: The locks, just beyond it, of train routes that pass it.
      flank_locks: The locks that need it at stop.
      left: One of its train routes has cleared, and the section beyond it is occupied.
      onward_granted: One of its train routes is granted in this scan.
    relays:
      stores: stored
      starts: first_locks
      in_route: {coil: starts or passing_locks, up: is in a route}
      held_at_stop: {coil: flank_locks, up: protects the flank of a route}
      train_left: left
      train_granted: onward_granted

  signal-swing:
    description: A train that could overrun before a throw is finished holds the overlap as it lies.
    parameters:
      near: A train that has an overlap beyond this signal is that near.
      section: The section before the signal.
      running_time: How long a train in it needs to stop.
    relays:
      timed_to_stand: {coil: near and section.occupied, pick_delay: running_time}
      too_near: {coil: near and not timed_to_stand, up: has a train too near for its overlap to be swung}

  signal-protect:
    parameters:
      area_given: {default: false}
      red_failed: {default: false}
    relays:
      protects: not self.in_route and not area_given and self.answering and not red_failed

  signal-main:
    parameters:
      lit: One of its train routes is proved.
      lit_reduced: That route is for reduced speed.
      lit_short: That route is short.
    relays:
      proceed: {coil: lit, lamp: green, up: shows proceed, notice: event}
      reduced: proceed and lit_reduced
      short: proceed and lit_short
    outputs:
      proceed: proceed; the first green lamp

  signal-green:
    description: A further green lamp, without proving.
    parameters: [lit]
    relays:
      lamp: {coil: lit, lamp: green}
    outputs: [lamp]

  signal-proved-green:
    description: A proved green lamp.
    parameters: [signal, wanted]
    inputs:
      alight: {description: current in the lamp, down: is dark}
    relays:
      lamp: {coil: wanted and not signal.green_failed, lamp: green}
      agrees: lamp and alight or not lamp and not alight
    outputs: [lamp]

  signal-green-watch:
    description: >-
      Fewer greens mean a higher speed. So when one of them goes out, all go out in that scan,
      and they stay out until the next command.
    parameters:
      lamps_alight: Every green that is fed is alight.
      retry: A route from the signal is asked for, or it is cancelled.
    relays:
      green_failed:
        coil: self.proceed and not lamps_alight or self.green_late or green_failed and not retry
        up: has a failed green lamp
        notice: alarm

  signal-proved:
    description: A main signal with lamp proving. Red goes out only when the greens are exactly right.
    parameters: [lit, lit_reduced, lit_short, lamps_agree, lamp_timeout]
    inputs:
      red.alight: current in the red lamp
    relays:
      proceed: {coil: lit and self.green1.lamp and lamps_agree, lamp: green, up: shows proceed, notice: event}
      reduced: proceed and lit_reduced
      short: proceed and lit_short
      red.lamp: {coil: not proceed, lamp: red}
      green_late: {coil: self.green1.lamp and not proceed or not lamps_agree, pick_delay: lamp_timeout}
      red_failed:
        {coil: red.lamp and not red.alight, pick_delay: lamp_timeout, up: has a failed red lamp, notice: alarm}
    outputs:
      proceed: proceed, proved
      red.lamp: the red lamp

  signal-dwarf:
    parameters:
      lit_clear: A shunt route from it is proved, and clear.
      lit: A shunt route from it is proved.
      train_passes: It clears for a train route.
      shunting: Movements may pass it without a route.
    relays:
      shunt: {coil: lit_clear or train_passes and self.ready, lamp: white}
      caution: {coil: lit and not shunt, lamp: yellow}
      unused: {coil: shunting and self.ready and not self.in_route and not self.held_at_stop, lamp: white}
    outputs:
      shunt: shunting allowed, track clear
      caution: shunting allowed, track occupied
      unused: not in use; free shunting

  signal-rear-watch:
    description: A vehicle that passes into an occupied section is seen only when it is gone from before the signal.
    parameters:
      aspects: Any lamp but the red one is fed.
      behind: The section before it.
      ahead: The section after it.
      outward: A route from there holds the section before it.
      rear: A section into which it could have backed is not clear.
    relays:
      slipped: held_back and behind.vacated and ahead.occupied and not rear
      came_up: >-
        (came_up or behind.entered and not behind.standing or behind.occupied and ahead.clear)
        and not aspects and not outward and not behind.vacated
      held_back: came_up and (held_back or behind.dwelt)

  signal-shown:
    parameters:
      slipped: {description: A vehicle has passed it into an occupied section., default: false}
      aspects: Any lamp but the red one is fed.
      behind: The section before it.
      ahead: The section after it.
    relays:
      overrun:
        coil: >-
          ahead.arrived and (behind.occupied or behind.left) and not showing and (self.starts or not ahead.expected)
          or slipped or overrun and not ahead.vacated
        up: is passed at stop
        notice: alarm
      showing: aspects

  signal-distant:
    description: Announces the next main signal. With neither output it means "expect stop".
    parameters:
      next_proceed: That signal shows proceed.
      next_reduced: It does so for reduced speed.
    relays:
      answers: expect_proceed.valid and expect_reduced.valid
      expect_proceed: {coil: next_proceed and not next_reduced and answers, lamp: white}
      expect_reduced: {coil: next_proceed and next_reduced and answers, lamp: green}
    outputs: [expect_proceed, expect_reduced]

  # Runs in the simulated field, not in the interlocking.
  field-lamp:
    relays:
      alight: {coil: self.lamp, pick_delay: 50ms}
