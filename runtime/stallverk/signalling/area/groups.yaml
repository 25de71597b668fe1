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
      possible: unlocked and not cancel and not station.starting
      freeing: free and not free_held
      free_held: free
      stored: (store and not store_held or order_free or stored) and not given and not cancel and not order_cancel
      store_held: store
      returning: {pick: cancel or order_cancel, drop: not given, up: is being taken back, notice: event}
      returned: {coil: returning, pick_delay: area_release}
      given:
        pick: (freeing or stored) and possible
        drop: returned
        up: is given to free shunting
        notice: event
      shunting: given and not returning and station.running
      refused: {coil: freeing and not given, up: is refused, notice: event, because: possible}
      waiting: {coil: stored and not given, up: is stored, notice: event, because: possible}
