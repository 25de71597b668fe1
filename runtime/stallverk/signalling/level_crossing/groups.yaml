format: 1
groups:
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

  # Runs in the simulated field, not in the interlocking.
  field-barriers:
    relays:
      down: {coil: not self.open, pick_delay: 8s}
