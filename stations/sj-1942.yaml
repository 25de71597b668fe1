# SJ's push-button interlocking for small stations on single lines, as described in 1942.
# The circuits are reconstructed from prose. The relay names are the originals; the plan is typical.
#
#                             .------- Loop ------- 3 ------.
#                            /                       \       \
#                           /               Sp -- Siding      \
#   West --|> A - RailA - 1 ------------ Main ----------------- 2 - RailB - B <|-- East
#                        (S1)                                  (S2)
#
# Only the points have track circuits, and there are no exit signals.
format: 1
name: sj-1942
description: A push-button interlocking with two entry signals and two motor points.
include: [sj-push-button]

inputs:
  S1.clear: {description: track circuit of point 1, down: the track circuit of point 1 is occupied}
  S2.clear: {description: track circuit of point 2, down: the track circuit of point 2 is occupied}
  # Current flows only through axles, so no broken wire can release a route.
  A.rail: axles bridge the release rail at A
  B.rail: axles bridge the release rail at B
  A.green1.alight: current in A's first green lamp
  A.green2.alight: current in A's second green lamp
  B.green1.alight: current in B's first green lamp
  B.green2.alight: current in B's second green lamp
  derailer_key: {description: the derailer's key is in the panel, down: the derailer's key is out}
  go: {description: the outside stop switch; closed for go, down: the outside switch is at stop}

buttons:
  Ag: green button of A
  Ar: red button of A
  Bg: green button of B
  Br: red button of B

switches:
  K15: {description: route key, up: K15 is locked, down: K15 is not locked}
  K14: key for unattended working
  K13: key for emergency release; unlock it, and lock it again at once
  local: local permission for points 1 and 2

relays:
  S1: {coil: S1.clear, description: track relay of point 1}
  S2: {coil: S2.clear, description: track relay of point 2}

  # The keys lock each other mechanically in the original. K15 acts only with the derailer's key in,
  # and traps it. It traps K14 too, which therefore acts only if it was turned first.
  keys: K15 and derailer_key
  key_trapped: {coil: keys, lamp: white, description: holds the derailer's key in the panel}
  unattended: {pick: K14 and not K15, drop: not K14 and not K15, lamp: yellow}
  L: {coil: local and not K15 and Spa and Spb, description: local permission relay, up: local permission is given}

  "1":
    group: push-button-point
    title: point 1
    with: {track: S1, unlocked: not K15 and Spa and Spb, buttons_live: Spa and Spb, local: L}
  "2":
    group: push-button-point
    title: point 2
    with: {track: S2, unlocked: not K15 and Spa and Spb, buttons_live: Spa and Spb, local: L}
  "3":
    group: electric-lock
    title: point 3
    with: {route_locked: K15 or not Spa or not Spb}

  # Both points must lead to the same track, as the far one is the overlap.
  main: 1.SS+ and 2.SS+
  loop: 1.SS- and 2.SS- and 3.locked
  proved: keys and not K13 and go and S1 and S2 and (main or loop)
  # Unattended, the signal relays hold while trains pass, and the track relays work the lamps.
  through: unattended and keys and not K13 and go and main

  # A signal relay picks on the green button, and sticks until the red one or a train.
  # The lock relay of one direction cuts the other. Sfb and Sfa close the main track.
  # If the state was lost with K15 locked, a train may be on its way, so both routes start locked.
  HA:
    coil: (Ag or HA) and not Ar and (through or proved and not unattended and Spb and not uA and (Sfa or loop))
    description: signal relay of A
  Spa:
    pick: K15 and uA and S1 and not unattended or K13
    drop: HA or runtime.cold and K15
    initial: true
    description: route lock of A; up while the route is free
    down: the route from A is locked
  HB:
    coil: (Bg or HB) and not Br and (through or proved and not unattended and Spa and not uB and (Sfb or loop))
    description: signal relay of B
  Spb:
    pick: K15 and uB and S2 and not unattended or K13
    drop: HB or runtime.cold and K15
    initial: true
    description: route lock of B; up while the route is free
    down: the route from B is locked
  A.route_lamp: {coil: not Spa, lamp: white, description: the route from A is locked}
  B.route_lamp: {coil: not Spb, lamp: white, description: the route from B is locked}

  # A release relay picks through the axles, once the train has dropped the track relay and the signal.
  # It sticks through K15, so each train needs the key turned anew.
  uA: {coil: K15 and (A.rail and not S1 and not Spa and not unattended or uA), description: release relay of A}
  uB: {coil: K15 and (B.rail and not S2 and not Spb and not unattended or uB), description: release relay of B}

  # One green for the main track, two for the loop. The second lights first: alone it is no signal,
  # as the red is still alight, whereas the first alone would be the main-track aspect.
  A.green2: {coil: HA and not Spa and S1 and S2 and loop, lamp: green}
  A.green1: {coil: HA and not Spa and S1 and S2 and (main or A.green2 and A.green2.alight), lamp: green}
  A.Ljg: {coil: A.green1 and A.green1.alight, description: green lamp relay of A}
  A.red: {coil: not A.Ljg, lamp: red}
  B.green2: {coil: HB and not Spb and S1 and S2 and loop, lamp: green}
  B.green1: {coil: HB and not Spb and S1 and S2 and (main or B.green2 and B.green2.alight), lamp: green}
  B.Ljg: {coil: B.green1 and B.green1.alight, description: green lamp relay of B}
  B.red: {coil: not B.Ljg, lamp: red}

  # The main track has no track circuit. So a green for it blocks the opposing entry, until something
  # has run over the exit points with K15 locked. Shunting does that too: a known weakness.
  Sfb:
    pick: K15 and 2.SS+ and not S2 and S2.clear.valid or K13
    drop: A.Ljg and main
    initial: true
    down: a train from A may be on the main track
  Sfa:
    pick: K15 and 1.SS+ and not S1 and S1.clear.valid or K13
    drop: B.Ljg and main
    initial: true
    down: a train from B may be on the main track

outputs: [A.green1, A.green2, A.red, B.green1, B.green2, B.red, key_trapped]

invariants:
  A needs its route locked, clear and detected: not A.green1 or not Spa and K15 and S1.clear and S2.clear and (1.at_plus and 2.at_plus or 1.at_minus and 2.at_minus)
  B needs its route locked, clear and detected: not B.green1 or not Spb and K15 and S1.clear and S2.clear and (1.at_plus and 2.at_plus or 1.at_minus and 2.at_minus)
  one green never leads into the loop: not (A.green1 and 1.at_minus and not A.green2.alight or B.green1 and 2.at_minus and not B.green2.alight)
  opposing signals clear together only when unattended: not (HA and HB) or unattended
  no point moves under a green signal: not ((A.green1 or B.green1) and (1.to_plus or 1.to_minus or 2.to_plus or 2.to_minus))
  the outside switch puts both signals to stop: go or not (A.green1 or A.green2 or B.green1 or B.green2)

plan:
  tracks:
    West: {length: 200}
    RailA: {length: 20}
    Main: {length: 400}
    Loop: {length: 340}
    Siding: {length: 120}
    RailB: {length: 20}
    East: {length: 200}
  points:
    "1": {section: S1}
    "2": {section: S2}
    "3": {drive: hand}
  derailers:
    Sp: {drive: hand}
  links:
    West.a: line
    West.b: RailA.a
    RailA.b: 1.toe
    1.plus: Main.a
    1.minus: Loop.a
    Main.b: 2.plus
    Loop.b: 3.plus
    3.minus: Sp.b
    Sp.a: Siding.b
    Siding.a: buffer
    3.toe: 2.minus
    2.toe: RailB.a
    RailB.b: East.a
    East.b: line
  signals:
    A: {at: West.b, greens: 2}
    B: {at: East.a, greens: 2}
  routes:
    A-3.toe: {points: {Sp: plus}}
    B-Loop.a: {points: {Sp: plus}}
  rules: {flank: none}

operating_rules:
  trains stop in the station:
    reason: There are no exit signals, so a train leaves by order, once the signaller has laid its way.
    stops: [Main.a, Main.b, Loop.a, 3.toe]
  the signaller looks first:
    reason: The platform tracks have no track circuits, and only opposing trains on the main track are barred.
    assume: not ((Ag or Bg) and blades.1.minus and (train.in.Loop or train.in.3))
    properties:
      - no train from A runs into one from A in section Main
      - no train from B runs into one from B in section Main
  the route key stays locked until the train has stopped:
    reason: The route is free once the train is past the first point, with the far point and the siding still ahead of it.
    assume: K15 or not (train.past.A or train.past.B)
  the local switches are not used under a vehicle:
    reason: They take no notice of the track circuits.
    assume: not (train.in.S1 and (1.local_plus or 1.local_minus) or train.in.S2 and (2.local_plus or 2.local_minus))
  K13 is for an empty station:
    reason: It releases at once, and also lifts the bar on the main track.
    assume: not K13 or previous(K13) or not (train.before.A or train.before.B or train.past.A or train.past.B or train.in.Main)
  the station is staffed:
    reason: Unattended, both signals show proceed, and only the dispatchers keep trains apart.
    assume: not K14 or K15
weaknesses:
  shunting lifts the bar on the main track:
    reason: Anything that runs over the exit point with K15 locked is taken for the train's departure.
    assume: >-
      not (train.in.Main and (blades.1.plus and previous(train.in.S1) and not train.in.S1 and not previous(train.past.A)
      or blades.2.plus and previous(train.in.S2) and not train.in.S2 and not previous(train.past.B)))
  a failed track circuit passes for the train:
    reason: With axles on the release rail, any drop of the track relay releases the route.
    assume: not (A.rail and not S1.clear.valid or B.rail and not S2.clear.valid)
  the derailer's key is trapped by K15 alone:
    reason: Unlocking K15 frees the key at once, although the route is still locked.
    properties: derailer Sp is never unlocked while a signalled path needs it

field:
  relays:
    go: true
    # The key comes out of the derailer's lock only with the derailer on the rail.
    derailer_key: Sp.at_plus
    Sp.unlocked: not key_trapped
    1.crank_in: true
    2.crank_in: true
    3.secured: 3.at_plus and not 3.unlocked
    A.rail: not RailA.clear
    B.rail: not RailB.clear
    A.green1.alight: {coil: A.green1, pick_delay: 50ms}
    A.green2.alight: {coil: A.green2, pick_delay: 50ms}
    B.green1.alight: {coil: B.green1, pick_delay: 50ms}
    B.green2.alight: {coil: B.green2, pick_delay: 50ms}
    A.proceed: A.green1 and not A.red
    B.proceed: B.green1 and not B.red
