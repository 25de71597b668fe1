format: 1
groups:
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
