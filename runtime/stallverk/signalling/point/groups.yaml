# Points and derailers. A derailer is on the rail at plus.
format: 1
groups:
  point:
    description: Detection. Both inputs together are no detection.
    parameters:
      order_block: {default: false}
      order_unblock: {default: false}
    inputs:
      at_plus: detected at plus
      at_minus: detected at minus
    buttons:
      block: block it against throwing
      unblock: lift the block
    relays:
      in_plus: {coil: at_plus and not at_minus, down: is not detected at plus}
      in_minus: {coil: at_minus and not at_plus, down: is not detected at minus}
      blocked:
        pick: block or order_block
        drop: (unblock and not unblock_held or order_unblock) and not block
        up: is blocked
      unblock_held: unblock

  point-watch:
    description: It remembers where the blades were left, and bars the point if they are moved from outside.
    parameters:
      section: Its section.
      at_rest: Nothing can be moving it.
      leaves_plus: It is driven to minus, or unlocked.
      leaves_minus: It is driven to plus, or unlocked.
    buttons:
      reset: {description: "put it back in use, after it has been inspected", emergency: true}
    relays:
      inspected: reset and not reset_held
      reset_held: reset
      was_plus: (was_plus or self.in_plus and at_rest and not was_minus) and not leaves_plus and not inspected
      was_minus: (was_minus or self.in_minus and at_rest and not was_plus) and not leaves_minus and not inspected
      # Trailed blades may spring back.
      forced_open:
        coil: >-
          (was_plus or was_minus) and section.occupied
          and self.at_plus.valid and self.at_minus.valid and not self.in_plus and not self.in_minus
        pick_delay: 200ms
      trailed:
        pick: forced_open or was_plus and self.in_minus or was_minus and self.in_plus
        drop: inspected
        up: has been trailed or has moved without a command, and is barred until it is reset
        notice: alarm

  point-motor-state:
    parameters:
      section: Its section.
      kept: {description: It lies between a train and its starting signal., default: false}
    relays:
      drivable: self.to_plus.valid and self.to_minus.valid
      lies_plus: {coil: self.to_plus or self.in_plus and not self.to_minus, down: does not lie at plus}
      lies_minus: {coil: self.to_minus or self.in_minus and not self.to_plus, down: does not lie at minus}
      idle_on_site: self.permitted and not self.blocked and not self.moving and drivable
      # Only an overlap may still hold it: see `free`.
      idle: >-
        section.clear and not section.seems_clear and not section.routed
        and not self.held_plus and not self.held_minus and not self.blocked
        and not self.given and not self.moving and drivable and station.accepting
        and not self.trailed and not kept

  point-hand-state:
    inputs:
      secured: {description: electric lock proved in, down: is not secured by its lock}
    relays:
      lies_plus: self.in_plus and secured
      lies_minus: self.in_minus and secured
      idle: {coil: false, down: is worked by hand and does not lie secured the right way}

  point-judge:
    description: What a route may ask of it. Each parameter covers it and the point paired with it.
    parameters:
      [all_idle, all_on_site, all_plus, all_minus, any_given, any_trailed, in_overlap, wanted_plus, wanted_minus]
    relays:
      movable: all_idle
      site_free: all_on_site
      free: movable and not in_overlap
      may_plus: not wanted_minus and not any_given and not any_trailed and (free or all_plus)
      may_minus: not wanted_plus and not any_given and not any_trailed and (free or all_minus)

  point-emergency:
    description: A throw that overlooks a vehicle in this point's section, and nothing else.
    parameters:
      unlocked: Nothing else holds it, or the point paired with it.
    buttons:
      emergency_plus: {description: throw to plus although its section is occupied, emergency: true}
      emergency_minus: {description: throw to minus although its section is occupied, emergency: true}
    relays:
      urged_plus: emergency_plus and not emergency_plus_held
      urged_minus: emergency_minus and not emergency_minus_held
      emergency_plus_held: emergency_plus
      emergency_minus_held: emergency_minus
      may_force: unlocked
      force_refused:
        {coil: (urged_plus or urged_minus) and not may_force, up: is not thrown, notice: event, because: may_force}

  point-vouch:
    description: A pair in two occupied sections needs an emergency command for each, one soon after the other.
    relays:
      vouched: {coil: self.urged_plus or self.urged_minus, drop_delay: 30s}

  point-motor:
    description: >-
      A throw starts only in the scan of its command, so it is never stored.
      The motor then sticks until the blades are home or the time is out.
    parameters:
      call_plus: A route that is granted in this scan needs it at plus.
      call_minus: Likewise at minus.
      pressed_plus: The central buttons of the pair.
      pressed_minus: Likewise.
      forced_plus: Their emergency buttons, where nothing else holds them.
      forced_minus: Likewise.
      behind_signal: {description: It lies behind a starting signal that has a route., default: false}
      site_plus: The local buttons of the pair.
      site_minus: Likewise.
      motor_timeout: When the motor is cut off.
    buttons:
      plus: throw to plus
      minus: throw to minus
      local_plus: throw to plus on site
      local_minus: throw to minus on site
    relays:
      ordered_plus: pressed_plus and not plus_held
      ordered_minus: pressed_minus and not minus_held
      plus_held: pressed_plus
      minus_held: pressed_minus
      turned_plus: site_plus and not site_plus_held and (site_minus_held or not site_minus)
      turned_minus: site_minus and not site_minus_held and (site_plus_held or not site_plus)
      site_plus_held: site_plus
      site_minus_held: site_minus
      called: {coil: call_plus or call_minus, up: is being locked in a route}
      contrary: {coil: ordered_plus and ordered_minus, up: is ordered both ways at once}
      may_obey: self.free and not behind_signal and not called and not contrary
      start_plus: >-
        call_plus and self.movable or ordered_plus and may_obey or turned_plus and self.site_free
        or forced_plus and not forced_minus and not ordered_minus and not called
      start_minus: >-
        call_minus and self.movable or ordered_minus and may_obey or turned_minus and self.site_free
        or forced_minus and not forced_plus and not ordered_plus and not called
      to_plus: (to_plus or start_plus) and not to_minus and not self.in_plus and not timed_out
      to_minus: (to_minus or start_minus) and not to_plus and not self.in_minus and not timed_out
      moving: {coil: to_plus or to_minus, up: is moving}
      timed_out: {coil: moving, pick_delay: motor_timeout}
      detected_plus: self.in_plus and not moving and self.drivable and not self.trailed
      detected_minus: self.in_minus and not moving and self.drivable and not self.trailed
      throw_refused:
        coil: (ordered_plus or ordered_minus) and not may_obey
        up: is not thrown
        notice: event
        because: may_obey
      throw_failed:
        coil: timed_out or throw_failed and not moving and not self.in_plus and not self.in_minus
        up: did not finish its throw, and the motor is cut off
        notice: alarm
    outputs:
      to_plus: motor towards plus
      to_minus: motor towards minus

  point-hand:
    relays:
      unlocked: self.permitted
      detected_plus: self.lies_plus and not unlocked and unlocked.valid and not self.trailed
      detected_minus: self.lies_minus and not unlocked and unlocked.valid and not self.trailed
      moving: self.given and not self.in_plus and not self.in_minus
    outputs:
      unlocked: electric lock released

  point-hold:
    parameters: [routes_plus, routes_minus, overlaps_plus, overlaps_minus]
    relays:
      held_plus: {coil: routes_plus, up: is locked at plus}
      held_minus: {coil: routes_minus, up: is locked at minus}
      overlap_plus: {coil: overlaps_plus, up: is locked at plus in an overlap}
      overlap_minus: {coil: overlaps_minus, up: is locked at minus in an overlap}
      undetected:
        coil: not self.in_plus and not self.in_minus and not self.moving
        pick_delay: 1s
        up: is out of detection
        notice: alarm

  point-local:
    description: Local operation. It is granted after the routes of this scan have taken their locks.
    parameters:
      give: The local buttons of the pair.
      give_later: Their store buttons.
      take: Their central buttons.
      unlocked: Nothing locks or blocks the pair.
      area_given: {default: false}
      area_shunting: {default: false}
      local_release: How long central operation waits.
    buttons:
      local: give it to local operation
      store_local: give it to local operation as soon as possible
      central: take it back
    relays:
      may_give: unlocked and not take and not station.starting
      giving: give and not give_held
      give_held: give
      local_stored: (give_later and not give_later_held or local_stored) and not handed_over and not take
      give_later_held: give_later
      taking_back: {pick: take, drop: not handed_over, up: is being taken back, notice: event}
      taken_back: {coil: taking_back, pick_delay: local_release}
      handed_over:
        pick: (giving or local_stored) and may_give
        drop: taken_back
        up: is given to local operation
        notice: event
      given: handed_over or area_given
      permitted: (handed_over and not taking_back or area_shunting) and not self.blocked
      local_refused:
        {coil: giving and not handed_over, up: is not given to local operation, notice: event, because: may_give}
      local_waiting:
        coil: local_stored and not handed_over
        up: has local operation stored
        notice: event
        because: may_give

  # Runs in the simulated field, not in the interlocking.
  field-lock:
    relays:
      secured: not self.unlocked and (self.at_plus or self.at_minus)
