format: 1
groups:
  level-crossing-watch:
    description: The contact that says "down" counts only if it has been seen to open, and to close on command.
    parameters:
      fall_time: How long the barriers may take to fall.
      lift_time: How long they may take to leave the bottom.
      contradicted: {description: They are proved both up and down., default: false}
    buttons:
      reset: {description: "put it back in use, after it has been inspected", emergency: true}
    relays:
      fell: self.down and not was_down
      was_down: self.down
      opened: {coil: self.open and self.open.valid, pick_delay: 500ms}
      lifted: {coil: self.open and self.open.valid, pick_delay: lift_time}
      false_down:
        pick: self.down and (lifted or opened and fell) or contradicted
        drop: reset and not reset_held
        up: has reported its barriers down while they were open, and is barred until it is reset
        notice: alarm
      reset_held: reset
      # Barriers that are lowered again before they have left the bottom never open the contact.
      overdue: {coil: not self.open and not believed, pick_delay: fall_time}
      not_down:
        coil: (overdue or believed or not_down) and not self.down and self.down.valid and not self.open
        up: has barriers that are not down although they should be
        notice: alarm
      believed:
        coil: self.down and not self.open and (fell or believed or overdue)
        down: has not been seen to close

  level-crossing-up:
    parameters: [rise_time]
    inputs:
      up: {description: barriers proved up, up: has its barriers proved up}
    relays:
      up_and_down: {coil: up and self.down, pick_delay: 1s}
      not_up:
        coil: self.open and up.valid and not up
        pick_delay: rise_time
        up: has barriers that have not risen
        notice: alarm

  level-crossing-obstacle:
    parameters:
      clear: No train is at the road.
    inputs:
      unobstructed: {description: obstacle detector; closed while nothing is between the barriers, down: has an obstacle}
    relays:
      obstructed:
        coil: self.down and clear and unobstructed.valid and not unobstructed
        up: has an obstacle between its barriers
        notice: alarm

  level-crossing:
    description: Barriers. The output holds them up, so they come down if it is lost.
    parameters:
      called: A route or an approaching train wants them down.
      protected: A route over the road holds them down, once they are down.
      vacated: The tracks at the road have been clear for the release delay.
      warning_time: How long the road lights show before they fall.
      equipped: Its further equipment agrees that the road is shut.
    inputs:
      down: {description: barriers proved down, down: has its barriers up}
    buttons:
      lower: lower the barriers
      raise: raise the barriers, together with the switch
      local: give the barriers to local control
      central: take the barriers back
      local_lower: lower the barriers on site
      local_raise: raise the barriers on site
    switches:
      raise_permit: lets the raise button act
    relays:
      at_site: {pick: local and not local_held, drop: central, up: is under local control}
      local_held: local
      raise_pressed: raise and not raise_held
      raise_held: raise
      raising: raise_pressed and raise_permit and not at_site or local_raise and not local_raise_held and at_site
      local_raise_held: local_raise
      may_rise: {coil: vacated and not protected and not called, down: is needed by a route or a train}
      lowered: {pick: lower or local_lower and at_site, drop: raising and may_rise}
      may_open: not lowered and not called and vacated and (open or not protected) and not station.starting
      open: {coil: may_open, drop_delay: warning_time, up: is open to the road}
      secured: down and not open and open.valid and self.believed and not self.false_down and equipped
      raise_refused:
        coil: raise_pressed and not (raising and may_rise)
        up: is not raised
        notice: event
        because: raise_permit and not at_site and may_rise
    outputs:
      open: barriers up

  level-crossing-lights:
    description: Road lights. The output keeps them dark, so they show if it is lost.
    parameters:
      raised: The barriers are up, as far as is known.
    relays:
      dark: self.may_open and raised
    outputs:
      dark: road lights off

  # These run in the simulated field, not in the interlocking.
  field-barriers-up:
    relays:
      up: {coil: self.open, pick_delay: 8s}

  field-obstacle-detector:
    relays:
      unobstructed: true

  field-barriers:
    relays:
      down: {coil: not self.open, pick_delay: 8s}
