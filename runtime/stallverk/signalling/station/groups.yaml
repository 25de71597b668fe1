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
        up: the start-up lock is on, because locks from before the start may be missing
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

  # Runs in the simulated field, not in the interlocking.
  field-stop-switch:
    relays:
      go: true
