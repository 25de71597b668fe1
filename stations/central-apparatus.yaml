# SJ's central apparatus for a small station on a single line: half lever frame, half relay interlocking.
# The circuits are reconstructed from prose. The keys and the levers ao and bo have their original names;
# the plan is typical.
#
#                                     .-- Dock
#   West -- A|> -------- 1 - <|D1 -- 4 ---- track 1 ---- C1|> -- 2 -------- <|B -- East
#                         \                                     /
#                          '- <|D2 -- track 2 --- 3 ---- C2|> -'
#                                 Siding -- Sp --'
#
# Levers a and b are for entries from the west and the east, c and d for exits to the east and the west.
# Each goes one way for track 1 and the other for track 2, and has a key K15 of its own.
format: 1
name: central-apparatus
description: A passing place worked with point buttons, route levers and keys.
include: [central-apparatus, sj-push-button]

inputs:
  4.key_in: {description: the key of point 4 is in the apparatus, down: the key of point 4 is out}

switches:
  a.K15: {description: route key for entry from the west, up: a.K15 is locked}
  b.K15: {description: route key for entry from the east, up: b.K15 is locked}
  c.K15: {description: route key for exit to the east, up: c.K15 is locked}
  d.K15: {description: route key for exit to the west, up: d.K15 is locked}
  K14: {description: key that frees the levers ao and bo, down: K14 is not unlocked}
  West.stop: emergency stop for A, D1 and D2
  East.stop: emergency stop for B, C1 and C2

relays:
  start: {group: start-lock, title: the start-up}
  LW: {group: track-relay, title: the western approach}
  SW: {group: track-relay, title: the track at point 1}
  S1: {group: track-relay, title: track 1}
  S2: {group: track-relay, title: track 2}
  SE: {group: track-relay, title: the track at point 2}
  LE: {group: track-relay, title: the eastern approach}
  West: {group: train-arrival, title: the west, with: {line: LW, inner: SW}}
  East: {group: train-arrival, title: the east, with: {line: LE, inner: SE}}

  # The levers lock each other, but know nothing of the points. An entry has the far point as its
  # overlap, so the only lever that goes with it is the exit straight ahead.
  staffed: not ao.over and not bo.over
  a1: {group: route-lever, title: lever a1, with: {trapped: a.K15 or not a1.route.Sp,
    compatible: staffed and not (a2.over or b1.over or b2.over or c2.over or d1.over or d2.over)}}
  a2: {group: route-lever, title: lever a2, with: {trapped: a.K15 or not a2.route.Sp,
    compatible: staffed and not (a1.over or b1.over or b2.over or c1.over or d1.over or d2.over)}}
  b1: {group: route-lever, title: lever b1, with: {trapped: b.K15 or not b1.route.Sp,
    compatible: staffed and not (b2.over or a1.over or a2.over or d2.over or c1.over or c2.over)}}
  b2: {group: route-lever, title: lever b2, with: {trapped: b.K15 or not b2.route.Sp,
    compatible: staffed and not (b1.over or a1.over or a2.over or d1.over or c1.over or c2.over)}}
  c1: {group: route-lever, title: lever c1, with: {trapped: c.K15 or not c1.route.Sp,
    compatible: staffed and not (c2.over or b1.over or b2.over or a2.over)}}
  c2: {group: route-lever, title: lever c2, with: {trapped: c.K15 or not c2.route.Sp,
    compatible: staffed and not (c1.over or b1.over or b2.over or a1.over)}}
  d1: {group: route-lever, title: lever d1, with: {trapped: d.K15 or not d1.route.Sp,
    compatible: staffed and not (d2.over or a1.over or a2.over or b2.over)}}
  d2: {group: route-lever, title: lever d2, with: {trapped: d.K15 or not d2.route.Sp,
    compatible: staffed and not (d1.over or a1.over or a2.over or b1.over)}}
  levers_normal: not (a1.over or a2.over or b1.over or b2.over or c1.over or c2.over or d1.over or d2.over)

  # For unattended working, ao stands for a1 and c1, and bo for b1 and d1. They go together, and trap K14.
  ao: {group: route-lever, title: lever ao, with: {
    trapped: a.K15 or c.K15 or not a1.route.Sp or not c1.route.Sp, compatible: K14 and levers_normal}}
  bo: {group: route-lever, title: lever bo, with: {
    trapped: b.K15 or d.K15 or not b1.route.Sp or not d1.route.Sp, compatible: K14 and levers_normal}}
  unattended: {coil: ao.over or bo.over, lamp: yellow, description: unattended; K14 is trapped}

  # A lever puts the buttons of its points out of action, and traps the keys of its track.
  no_entry: not (a1.over or a2.over or b1.over or b2.over or unattended or start.locked)
  "1": {group: held-button-point, title: point 1, with: {track: SW.clear, unlocked: no_entry and not d1.over and not d2.over}}
  "2": {group: held-button-point, title: point 2, with: {track: SE.clear, unlocked: no_entry and not c1.over and not c2.over}}
  4.key_free: not (a1.over or b1.over or c1.over or d1.over or unattended or start.locked)
  4.locked: {coil: 4.key_in and not 4.key_free and 4.key_free.valid, lamp: white, description: "point 4: its key is trapped"}
  track2_set: a2.over or b2.over or c2.over or d2.over or start.locked
  "3": {group: electric-lock, title: point 3, with: {route_locked: track2_set}}
  Sp: {group: electric-lock, title: the derailer, with: {route_locked: track2_set}}
  siding_locked: 3.locked and Sp.locked

  # The time switch in the office releases every locked route.
  emergency: {group: timed-release, title: the time switch, with: {
    locked: not (a1.route.Sp and a2.route.Sp and b1.route.Sp and b2.route.Sp
      and c1.route.Sp and c2.route.Sp and d1.route.Sp and d2.route.Sp),
    answering: A.answering and B.answering and C1.answering and C2.answering and D1.answering and D2.answering}}

  # The key locks the route, and the signal clears at once if the track is clear.
  a1.route: {group: key-route, title: route a1, with: {lever: a1.over or ao.over, key: a.K15, stop: West.stop,
    laid: 1.SS+ and 2.SS+ and 4.locked, clear: SW.clear and S1.clear and SE.clear, signal: A, over: SW, onto: S1}}
  a2.route: {group: key-route, title: route a2, with: {lever: a2.over, key: a.K15, stop: West.stop,
    laid: 1.SS- and 2.SS- and siding_locked, clear: SW.clear and S2.clear and SE.clear, signal: A, over: SW, onto: S2}}
  b1.route: {group: key-route, title: route b1, with: {lever: b1.over or bo.over, key: b.K15, stop: East.stop,
    laid: 1.SS+ and 2.SS+ and 4.locked, clear: SW.clear and S1.clear and SE.clear, signal: B, over: SE, onto: S1}}
  b2.route: {group: key-route, title: route b2, with: {lever: b2.over, key: b.K15, stop: East.stop,
    laid: 1.SS- and 2.SS- and siding_locked, clear: SW.clear and S2.clear and SE.clear, signal: B, over: SE, onto: S2}}
  c1.route: {group: key-route, title: route c1, with: {lever: c1.over or ao.over, key: c.K15, stop: East.stop,
    laid: 2.SS+ and 4.locked, clear: SE.clear and LE.clear, signal: C1, over: SE, onto: LE}}
  c2.route: {group: key-route, title: route c2, with: {lever: c2.over, key: c.K15, stop: East.stop,
    laid: 2.SS- and siding_locked, clear: SE.clear and LE.clear, signal: C2, over: SE, onto: LE}}
  d1.route: {group: key-route, title: route d1, with: {lever: d1.over or bo.over, key: d.K15, stop: West.stop,
    laid: 1.SS+ and 4.locked, clear: SW.clear and LW.clear, signal: D1, over: SW, onto: LW}}
  d2.route: {group: key-route, title: route d2, with: {lever: d2.over, key: d.K15, stop: West.stop,
    laid: 1.SS- and siding_locked, clear: SW.clear and LW.clear, signal: D2, over: SW, onto: LW}}
  West.released: {coil: a1.route.released or a2.route.released or d1.route.released or d2.route.released,
    lamp: white, description: the route at the western end is released}
  East.released: {coil: b1.route.released or b2.route.released or c1.route.released or c2.route.released,
    lamp: white, description: the route at the eastern end is released}

  A: {group: entry-signal, title: signal A, with: {straight: a1.route.H, diverging: a2.route.H}}
  B: {group: entry-signal, title: signal B, with: {straight: b1.route.H, diverging: b2.route.H}}
  C1: {group: main-signal, title: signal C1, with: {clear: c1.route.H}}
  C2: {group: main-signal, title: signal C2, with: {clear: c2.route.H}}
  D1: {group: main-signal, title: signal D1, with: {clear: d1.route.H}}
  D2: {group: main-signal, title: signal D2, with: {clear: d2.route.H}}
  # On the main track, an entry signal announces the exit signal.
  A.expect_proceed: A.proceed and not A.green2 and C1.proceed
  B.expect_proceed: B.proceed and not B.green2 and D1.proceed

outputs: [4.key_free, A.expect_proceed, B.expect_proceed]

invariants:
  A needs its key, and a whole and clear way: >-
    not A.green1 or a.K15 and SW.clear and SE.clear and (1.at_plus and 2.at_plus and S1.clear and 4.key_in
    or 1.at_minus and 2.at_minus and S2.clear and 3.secured and Sp.secured and A.green2.alight)
  B needs its key, and a whole and clear way: >-
    not B.green1 or b.K15 and SW.clear and SE.clear and (1.at_plus and 2.at_plus and S1.clear and 4.key_in
    or 1.at_minus and 2.at_minus and S2.clear and 3.secured and Sp.secured and B.green2.alight)
  C1 and C2 need their key, and a whole and clear way: >-
    (not C1.green1 or 2.at_plus) and (not C2.green1 or 2.at_minus)
    and (not (C1.green1 or C2.green1) or c.K15 and SE.clear and LE.clear)
  D1 and D2 need their key, and a whole and clear way: >-
    (not D1.green1 or 1.at_plus) and (not D2.green1 or 1.at_minus)
    and (not (D1.green1 or D2.green1) or d.K15 and SW.clear and LW.clear)
  opposing signals clear together only when unattended: >-
    unattended or not (A.green1 and (B.green1 or D1.green1 or D2.green1) or B.green1 and (C1.green1 or C2.green1))
  point 1 stands still while a route over it is locked: >-
    not (1.to_plus or 1.to_minus) or a1.route.Sp and a2.route.Sp and b1.route.Sp and b2.route.Sp and d1.route.Sp and d2.route.Sp
  point 2 stands still while a route over it is locked: >-
    not (2.to_plus or 2.to_minus) or a1.route.Sp and a2.route.Sp and b1.route.Sp and b2.route.Sp and c1.route.Sp and c2.route.Sp
  no key is free while its track has a locked route: >-
    (not 4.key_free or a1.route.Sp and b1.route.Sp and c1.route.Sp and d1.route.Sp)
    and (not (3.unlocked or Sp.unlocked) or a2.route.Sp and b2.route.Sp and c2.route.Sp and d2.route.Sp)
  the stop switches put their signals to stop: >-
    not (West.stop and (A.green1 or D1.green1 or D2.green1) or East.stop and (B.green1 or C1.green1 or C2.green1))
  opposing routes are locked together only when unattended: >-
    unattended
    or (a1.route.Sp and a2.route.Sp or b1.route.Sp and b2.route.Sp and d1.route.Sp and d2.route.Sp)
    and (b1.route.Sp and b2.route.Sp or c1.route.Sp and c2.route.Sp)

plan:
  tracks:
    West: {section: LW, length: 300}
    1W: {section: S1, length: 160}
    1E: {section: S1, length: 300}
    2W: {section: S2, length: 300}
    2E: {section: S2, length: 160}
    Dock: {length: 80}
    Siding: {length: 120}
    East: {section: LE, length: 300}
  points:
    "1": {section: SW, length: 80}
    "2": {section: SE, length: 80}
    "3": {section: S2, drive: hand}
    "4": {section: S1, drive: hand}
  derailers:
    Sp: {drive: hand}
  links:
    West.a: line
    West.b: 1.toe
    1.plus: 1W.a
    1W.b: 4.toe
    4.plus: 1E.a
    4.minus: Dock.a
    Dock.b: buffer
    1E.b: 2.plus
    1.minus: 2W.a
    2W.b: 3.plus
    3.minus: Sp.b
    Sp.a: Siding.b
    Siding.a: buffer
    3.toe: 2E.a
    2E.b: 2.minus
    2.toe: East.a
    East.b: line
  signals:
    A: {at: West.b, greens: 2, announces: true}
    B: {at: East.a, greens: 2, announces: true}
    C1: {at: 1E.b}
    C2: {at: 2E.b}
    D1: {at: 1W.a}
    D2: {at: 2W.a}
  rules: {overlap: 80}

operating_rules:
  an entry's key stays locked until the train has stopped:
    reason: The route is free once the train is wholly on its track, with hand points and the overlap still ahead of it.
    assume: (a.K15 or not train.past.A) and (b.K15 or not train.past.B)
  no emergency release under a train:
    reason: The time switch frees every route wherever its train is, so the signaller waits until that has stopped.
    assume: >-
      not (emergency.running and emergency.done)
      or not (train.past.A or train.past.B or train.past.C1 or train.past.C2 or train.past.D1 or train.past.D2)
  the station is staffed:
    reason: Unattended, the main track is signalled both ways, and only the dispatchers keep trains apart.
    assume: not (K14 and (ao.lever or bo.lever))

field:
  relays:
    1.crank_in: true
    2.crank_in: true
    3.secured: 3.at_plus and not 3.unlocked
    Sp.secured: Sp.at_plus and not Sp.unlocked
    # The key of point 4 comes out of the point only when that is locked at plus.
    4.unlocked: 4.key_free
    4.key_in: 4.at_plus
    A: {group: simulated-entry-signal}
    B: {group: simulated-entry-signal}
    C1: {group: simulated-main-signal}
    C2: {group: simulated-main-signal}
    D1: {group: simulated-main-signal}
    D2: {group: simulated-main-signal}
