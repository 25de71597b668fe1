# SJ's symmetric line block of 1957. The circuits are reconstructed from prose, with the original relay names.
#
# Four wires lead to the neighbour, and four come from it. The block circuit is `plus` or `minus`, and is
# fed against the direction of travel. The turning circuit is `free` or `turn`. One pair of copper wires
# cannot carry current both ways, but a link can, and its values come late: so only `quiet`, Li and the
# feed keep trains apart. No safety rests on the turning circuit.
format: 1
groups:
  line-receiver:
    description: The line relay, with the guard against values that were sent before our own feed ended.
    parameters:
      sections_clear: The line sections on this side are clear.
      listening: This end is set for departure.
      guard: Longer than the greatest age of a value from the neighbour.
    inputs:
      plus_in: {description: "block circuit: clear, and the next signal at proceed", down: has no feed}
      minus_in: {description: "block circuit: clear, and the next signal at stop"}
      free_in: {description: "turning circuit: the line may be turned", down: is not offered by the far end}
      turn_in: {description: "turning circuit: the far end has turned the line"}
    relays:
      line_clear: sections_clear
      quiet:
        coil: line_clear and not self.plus_out and not self.minus_out
        pick_delay: guard
        description: our own feed and our own trains are older than any value that can arrive
      connected: quiet and listening
      Li:
        plus: connected and plus_in and not minus_in
        minus: connected and minus_in
        description: line relay
      permits:
        coil: Li+ or Li-
        lamp: green
        description: a train may leave
        down: is not clear for a departure
      link_lost: {coil: not plus_in.valid, pick_delay: 3s, up: has lost its neighbour, notice: alarm}

  line-feed:
    description: A station feeds plus only, since its entry signal has a distant signal of its own.
    parameters:
      exits_red: The signals of the routes onto the line are known to show no false aspect.
      entry_red: The entry signal is at stop.
      entering: A train is passing the entry signal.
    relays:
      Sp:
        pick: entry_red
        drop: entering and not entry_red
        initial: true
        description: the entry signal has gone to stop behind the last train
        down: waits for its entry signal to show stop
      plus_out: >-
        self.Ri and not self.permits and self.line_clear and Sp
        and self.Lås and exits_red and station.accepting
      minus_out: false
      receiving: {coil: self.Ri, lamp: yellow, up: is turned for arrival, notice: event}
      sending: {coil: not self.Ri, lamp: white, up: is turned for departure, notice: event}
    outputs: [plus_out, minus_out, self.free_out, self.turn_out]

  line-lock:
    parameters:
      exits: A route onto the line is locked, wholly or in part.
      passed_on: Nothing is coming through the station while it is unattended.
    relays:
      Lås: {coil: not exits, description: no route onto the line is locked, down: has an exit route locked}
      spare: Lås and passed_on

  line-1-ask:
    description: Type 1. Each end has a switch.
    switches:
      Ri: {description: "direction switch: on for arrival, off for departure", up: is set for arrival}
    relays:
      may_leave: not Ri

  line-1-turn:
    relays:
      free_out: false
      turn_out: false

  line-2a-ask:
    description: Types 2a and 2b. SpV says that the line may be turned, and then times the turn.
    parameters: [turning_time]
    relays:
      offered: self.Ri and self.free_in and self.line_clear
      SpV: {coil: offered, drop_delay: turning_time, description: track relay for turning}
      may_leave: {coil: not self.Ri or SpV, down: is in use from the far end}

  line-2a-turn:
    description: A turn that is not finished while SpV holds leaves both ends set for departure.
    parameters:
      two_pairs: Type 2a, in which the turning circuit also passes Ljg.
      turned_through: The station is unattended, and V of its other end is up.
    buttons:
      emergency_in: "emergency turning switch: set this end for arrival"
      emergency_out: "emergency turning switch: set this end for departure"
    relays:
      Ljg: {coil: self.permits, drop_delay: 1s, description: slow repeater of the line relay}
      V:
        coil: self.turn_in and not self.permits and self.Lås and (Ljg or not two_pairs)
        description: turning relay
      Ri:
        pick: V or emergency_in and self.Lås
        drop: self.SpV and (not self.Lås or turned_through) or emergency_out
        description: direction relay; up for arrival
        up: is set for arrival
      free_out: not Ri and self.spare and self.line_clear and station.accepting
      turn_out: self.SpV and not Ri and not (Ljg and two_pairs)

  line-2c-ask:
    description: Type 2c. At the arrival end V says that the line is free, and at the other it is the order to turn.
    relays:
      V:
        coil: self.line_clear and (self.Ri and self.free_in or self.turn_in and self.Lm and not self.permits)
        description: turning relay
      offered: V and self.free_in
      may_leave: {coil: not self.Ri or offered, down: is in use from the far end}

  line-2c-turn:
    description: >-
      Nothing here is timed. Two things are added for a link, on which the ends can act on old news
      of each other: an end that is set for arrival offers the line too, so that two such ends are
      not stuck; and a turn that is called off before it is finished is taken back.
    relays:
      Lm: {coil: self.spare and station.accepting, description: line block control relay}
      unfinished: {pick: self.offered and Ri and not self.spare, drop: self.permits or Lm and Ri}
      Ri:
        pick: Lm and (self.V or unfinished)
        drop: self.offered and not self.spare
        description: direction relay; up for arrival
        up: is set for arrival
      free_out: Lm and self.line_clear and (self.Li+ or Ri)
      turn_out: not self.spare and not Ri and not self.Li+ and self.line_clear

  through-switch:
    switches:
      unattended: Through working. The station passes the line block on, and sets its routes for each train.

  through-direction:
    description: Trains may run through from this line. Where two directions meet, they may from neither.
    parameters: [other]
    relays:
      through: station.unattended and self.Ri and not other.Ri
      admits: {coil: through or not station.unattended, down: does not lead through the station}

  through-route:
    description: Presses the route's button for a train that is coming. The train releases it as usual.
    parameters:
      through: Trains may run through this way.
      coming: A train is at its signal, or the route before it is set.
    relays:
      called: through and coming and (self.possible or self.renewable and not self.wanted) and not called

  post-signal:
    description: A block signal. The section beyond it and the feed from there are in its line relay.
    parameters:
      ahead: The line end that it leads to.
      section: The section beyond it.
    inputs:
      green1.alight: {description: current in the green lamp, down: has a dark green lamp}
      red.alight: {description: current in the red lamp, down: has a dark red lamp}
    relays:
      proceed: {coil: ahead.permits, lamp: green, up: shows proceed, notice: event}
      expect_proceed: {coil: ahead.Li+, lamp: white, description: the next signal shows proceed}
      red.lamp: {coil: not (proceed and green1.alight), lamp: red}
      Ljg: {coil: proceed and green1.alight, drop_delay: 1s, description: green lamp relay}
      St:
        coil: section.clear.valid and not section.clear and Ljg or St and red.alight
        description: passage relay; the signal is at stop behind a train
      idle: not proceed and proceed.valid and not Ljg and not St
    outputs: [proceed, expect_proceed, red.lamp]

  post-feed:
    description: A signal that is at stop for any reason but a train feeds nothing, so all behind it are at stop.
    parameters:
      signal: The signal that faces trains from this end.
      opposing: The signal that leads to this end.
      other: The post's other end.
    relays:
      feeding: self.line_clear and opposing.idle and opposing.red.alight
      plus_out: feeding and signal.Ljg and not signal.St
      minus_out: feeding and signal.St and signal.red.alight
      both_clear: self.line_clear and other.line_clear
      free_out: both_clear and other.free_in and not opposing.St
      turn_out: both_clear and other.turn_in
    outputs: [plus_out, minus_out, free_out, turn_out]

  post-section:
    inputs:
      clear: {description: track circuit clear, up: is clear, down: is occupied}

  post-shunt-guard:
    description: A short loss of shunt must not hide a train. One that was seen to go on past the post is not waited for.
    parameters:
      other: The post's other section.
    relays:
      dwelt: {coil: self.clear.valid and not self.clear, pick_delay: 2s}
      vacated: {coil: self.clear, pick_delay: 2s}
      gone_on: >-
        other.clear.valid and not other.clear
        and (other_was_clear and not self.clear or gone_on and (self.clear or not was_clear))
      was_clear: self.clear
      other_was_clear: other.clear
      standing: (dwelt or standing) and not vacated and not gone_on
      seems_clear: {coil: standing and self.clear, up: has not been clear for long enough}

  field-post-signal:
    relays:
      green1.alight: {coil: self.proceed, pick_delay: 50ms}
      red.alight: {coil: self.red.lamp, pick_delay: 50ms}
