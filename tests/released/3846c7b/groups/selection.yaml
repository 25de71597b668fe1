# Selection and execution. Selecting moves nothing; an execute button acts on what is selected.
#
# The first signal selected is the entrance. Each further one extends the path from the last:
# in that one scan `leads` spreads back from it, and `path` then runs forward over the best
# route that leads there.
format: 1
groups:
  execute:
    parameters:
      tapped: A select button is pressed in this scan.
      selection_timeout: How long a selection waits.
    buttons:
      plus: throw the selected point to plus
      minus: throw the selected point to minus
      local: give the selected point to local operation, or store that
      central: take the selected point back
      train: set the selected train routes, or store them
      shunt: set the selected shunt routes, or store them
      stop: put the selected signal to stop and block it, or block the selected point
      unblock: lift the block
      free: give the selected area to free shunting, or store that
      cancel: cancel at the selected signal, or take the selected area back
    relays:
      tap: tapped
      # One scan after the execute button, so that the command is given first.
      over: acted or timed_out
      acted: plus or minus or local or central or train or shunt or stop or unblock or free or cancel
      extending: tap and active and not over
      starting: tap and (not active or over)
      active: tap or active and not over
      timed_out: {coil: active and not tap, pick_delay: selection_timeout}

  select-button:
    buttons:
      select: select it
    relays:
      tap: select and not select_held
      select_held: select

  select-first:
    description: The element that an execute button acts on; for a route, the entrance.
    relays:
      selected: self.tap and execute.starting or selected and not execute.over

  select-leads:
    parameters: [tap, onward]
    relays:
      leads: tap and execute.extending or onward

  select-path:
    parameters: [signal, arriving]
    relays:
      path: (signal.head and execute.extending or arriving) and not signal.tap

  select-route:
    parameters:
      offered: The path is at its signal, and no better route leads on.
      leads: Its end leads to what was selected.
    relays:
      chosen: offered and leads
      passed_over: offered and not leads
      selected: chosen or selected and not execute.over

  select-head:
    parameters:
      reached: A route to it is chosen in this scan.
      moved: Any route is.
    relays:
      head: self.tap and (execute.starting or reached) or head and not moved and not execute.over

  select-moved:
    parameters: [any_chosen]
    relays:
      moved: any_chosen
      no_way:
        coil: self.extending and not moved
        up: the selection is not extended, because no route leads there
        notice: event
