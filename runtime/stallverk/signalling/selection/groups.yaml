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
      executed: An execute button is.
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
      acted: executed
      extending: tap and active and not over
      starting: tap and (not active or over)
      active: tap or active and not over
      timed_out: {coil: active and not tap, pick_delay: selection_timeout}

  execute-button:
    parameters: [button]
    relays:
      pressed: button and not held
      held: button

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

  # A selected path of several routes is set whole or not at all. When all of them can be had, they are asked for
  # from the far end backwards, so that each overlap is laid the right way. Their signals wait for the last one,
  # and if one is refused after all, the others are cancelled. One path can be stored.
  select-several:
    parameters: [joined]
    relays:
      several: joined

  select-path-store:
    parameters: [cancelled]
    relays:
      path_withdrawn: cancelled

  select-leg:
    parameters:
      ordered: A path that it is part of is executed.
    relays:
      going: tried and execute.new_ready or linked and execute.stored_ready or going and not execute.path_over
      linking: tried and not execute.new_ready and not execute.path_stored
      linked: (linking or linked and not execute.stored_ready) and not execute.path_withdrawn
      tried: ordered

  select-leg-turn:
    parameters:
      onward_done: The next route of the path is locked, if there is one.
    relays:
      called_for: self.going and not sent and onward_done
      sent: self.going and (sent or called_for)

  select-leg-judge:
    parameters:
      obtainable: It is set already or can be, once the next route of the path has laid its overlap.
    relays:
      in_reach: obtainable
      path_waiting: {coil: self.linking, up: is stored with its path, notice: event, because: in_reach}

  select-paths:
    parameters:
      any_tried: A path is executed in this scan.
      tried_in_reach: All its routes can be had.
      any_linked: A path is stored.
      linked_in_reach: All its routes can be had, and have been so for the release delay.
      any_going: A path is being set.
      all_locked: All its routes are locked.
      any_lost: One of them is refused or cancelled.
      contested: Another route is granted in this scan.
    relays:
      path_failed: any_lost
      path_over: all_locked or path_failed
      path_stored: {coil: any_linked, up: another path is stored already}
      new_ready: any_tried and tried_in_reach and not any_going and not contested
      stored_ready: path_stored and linked_in_reach and not any_tried and not any_going and not contested
      path_refused:
        coil: any_tried and not new_ready and path_stored
        up: the selected path is refused
        notice: event
        because: tried_in_reach and not path_stored
