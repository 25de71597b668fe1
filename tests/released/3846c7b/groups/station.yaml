# The groups that concern the whole station, and those of a section.
#
# A layout orders the groups (see ../stages.py) so that a command is judged by the locks of the
# scan before, and a signal by those of this scan.
format: 1
groups:
  station:
    description: The start-up lock, and the switch that puts every signal to stop.
    parameters:
      startup_lock: How long a train needs to stop, if it was signalled before the state was lost.
      go: The wired stop switch, closed for go.
    switches:
      stop: {description: All signals to stop, up: all signals are held at stop}
    relays:
      started: {coil: starting or runtime.cold, pick_delay: startup_lock}
      starting:
        pick: runtime.cold
        drop: started
        up: the start-up lock is on, because no saved state was found
        notice: alarm
      running: go and not stop
      # In the first scan of a warm start, the relays that repeat the retained locks are still down.
      first_scan: not scanned
      scanned: true
      settled: {coil: not first_scan or runtime.cold, down: the interlocking is in its first scan}
      accepting: settled and not starting

  stop-switch:
    inputs:
      go: {description: The outside stop switch; closed for go, down: the outside stop switch is open}

  unattended:
    switches:
      unattended: Key K14. Routes that are set stay set, and their signals work by themselves.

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

  area:
    description: A free-shunting area.
    parameters:
      unlocked: No route or overlap uses it, or relies on it for flank protection.
      area_release: How long shunting takes to stop.
      order_free: {default: false}
      order_cancel: {default: false}
    buttons:
      free: give it to free shunting
      store: give it to free shunting as soon as possible
      cancel: take it back
    relays:
      possible: unlocked and not station.starting
      stored: (store or order_free or stored) and not given and not cancel and not order_cancel
      returning: {pick: cancel or order_cancel, drop: not given, up: is being taken back, notice: event}
      returned: {coil: returning, pick_delay: area_release}
      given:
        pick: (free or stored) and possible
        drop: returned
        up: is given to free shunting
        notice: event
      shunting: given and not returning and station.running
      refused: {coil: free and not given, up: is refused, notice: event, because: possible}
      waiting: {coil: stored and not given, up: is stored, notice: event, because: possible}

  level-crossing:
    description: Barriers. The output holds them up, so they come down if it is lost.
    parameters:
      called: A route or an approaching train wants them down.
      protected: A route over the road holds them down, once they are down.
      vacated: The tracks at the road have been clear for the release delay.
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
      at_site: {pick: local, drop: central, up: is under local control}
      raising: raise and raise_permit and not at_site or local_raise and at_site
      may_rise: {coil: vacated and not protected and not called, down: is needed by a route or a train}
      lowered: {pick: lower or local_lower and at_site, drop: raising and may_rise}
      open:
        coil: not lowered and not called and vacated and (open or not protected) and not station.starting
        up: is open to the road
      secured: down and not open and open.valid
      raise_refused:
        coil: raise and not (raising and may_rise)
        up: is not raised
        notice: event
        because: raise_permit and not at_site and may_rise
    outputs:
      open: barriers up
