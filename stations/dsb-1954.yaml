# A simplified DSB relay interlocking of type 1954, for a passing place on a single line.
# The circuits are reconstructed from prose, and the plan is typical.
#
#                             .-------- 2 (T2) --------.
#                            /                          \
#   West --|> A ---------- 101 -------- 1 (T1) -------- 102 ---------- B <|-- East
#                         (T101)                       (T102)
#
# The go button comes first, and then a route button. There are no exit signals.
format: 1
name: dsb-1954
description: A simplified Danish relay interlocking with two entry signals and two motor points.
include: [dsb]

inputs:
  # Only one signal may show green at a time, so one relay proves all four green lamps.
  greens.alight: {description: current in the green lamps, down: no green lamp is alight}

relays:
  start: {group: start-lock, title: the start-up}
  West: {group: track-relay, title: the western approach}
  T101: {group: track-relay, title: the track at point 101}
  T1: {group: track-relay, title: track 1}
  T2: {group: track-relay, title: track 2}
  T102: {group: track-relay, title: the track at point 102}
  East: {group: track-relay, title: the eastern approach}
  R25: {coil: greens.alight, description: green-lamp relay of both signals}

  # The route relays have their contacts in the point circuits.
  unlocked: A.togvej and A.udkørsel and B.togvej and B.udkørsel and not start.locked
  "101": {group: dsb-point, title: point 101, with: {track: T101.clear, unlocked: unlocked}}
  "102": {group: dsb-point, title: point 102, with: {track: T102.clear, unlocked: unlocked}}

  A:
    group: dsb-entry
    title: signal A
    with: {near: "101", far: "102", near_track: T101, far_track: T102, line: East, opposing: B,
           control_needs: not start.locked, route_needs: A.signalstyre}
  B:
    group: dsb-entry
    title: signal B
    with: {near: "102", far: "101", near_track: T102, far_track: T101, line: West, opposing: A,
           control_needs: not start.locked, route_needs: B.signalstyre}

invariants:
  the signal-control relays exclude each other: not (A.signalstyre and B.signalstyre)
  a start with no saved state moves no point: not start.locked or not (101.beskyttelse or 102.beskyttelse)

plan:
  tracks:
    West: {length: 200}
    "1": {section: T1, length: 450}
    "2": {section: T2, length: 450}
    East: {length: 200}
  points:
    "101": {section: T101, length: 60}
    "102": {section: T102, length: 60}
  links:
    West.a: line
    West.b: 101.toe
    101.plus: 1.a
    101.minus: 2.a
    1.b: 102.plus
    2.b: 102.minus
    102.toe: East.a
    East.b: line
  signals:
    A: {at: West.b}
    B: {at: East.a}
  rules: {overlap: 60, flank: none}

operating_rules:
  trains stop in the station:
    reason: There are no exit signals. A train leaves by order, unless its entry signal has let it run through.
    stops: {1.a: B.through_green, 1.b: A.through_green, 2.a: "false", 2.b: "false"}
  no emergency release under a train:
    reason: The time relay frees the route wherever its train is, so the signaller waits until that has stopped.
    assume: >-
      not (A.emergency.running and A.emergency.done and (train.past.A or train.past.1.b)
      or B.emergency.running and B.emergency.done and (train.past.B or train.past.1.a))
weaknesses:
  the overlap is not timed:
    reason: The far point is free as soon as the train is wholly on its track.
    properties: [a train signalled at * keeps its overlap, a train signalled at * has no overlap swung just ahead of it]

field:
  relays:
    greens.alight: {coil: A.green or B.green, pick_delay: 50ms}
    A.red.alight: {coil: A.red, pick_delay: 50ms}
    B.red.alight: {coil: B.red, pick_delay: 50ms}
    A.proceed: A.green and not A.red
    B.proceed: B.green and not B.red
