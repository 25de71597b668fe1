# SJ's small relay interlocking with route switches, at a station on a double line.
# The circuits are reconstructed from prose. The relays L, U and SS have their original names; the plan is typical.
#
#   W1 -- A1|> <|U1 -- 101 ---------- <|M1 ------- 1 ------- N1|> ---------- 102 -- | -- <|B1 -- E1
#                         \                                                 /       | road V
#   W2 -- A2|> <|U2 ----- 101b - 103 - <|M2 ------ 2 ------ N2|> - 104 - 102b ----- | -- <|B2 -- E2
#                                   \                             /
#                                    <|M3 -- 3 -- D3|> - 105 - N3|>
#                                                           \ Siding
#
# Both lines are signalled both ways. The western lines have a line block, with the block signals U1 and U2
# at the station limit. The eastern lines have none, and so exits to them need the key K15.
# A route is named for its two route switches: W1-3 is from line W1 to track 3.
format: 1
name: sj-route-switch
description: A station on a double line, where two route switches lay, lock and signal a route.
include: [sj-route-switch, sj-push-button]

inputs:
  go: {description: the stop switch on the outside wall; closed for go, down: the outside switch is at stop}
  W1.outward: {description: the line block of W1 is turned outwards, down: the line block of W1 is not turned outwards}
  W2.outward: {description: the line block of W2 is turned outwards, down: the line block of W2 is not turned outwards}
  insulated: the earth-fault monitor finds no fault
  mains: the ordinary power supply is in use

buttons:
  V.lower: barrier toggle, down
  V.raise: barrier toggle, up; it acts only with V.confirm
  V.confirm: the button above the barrier toggle
  V.local_lower: the local switch at the road, down
  V.local_raise: the local switch at the road, up

switches:
  W1.stop: {description: stop signals of line W1, up: the stop switch of W1 is turned}
  W2.stop: {description: stop signals of line W2, up: the stop switch of W2 is turned}
  E1.stop: {description: stop signals of line E1, up: the stop switch of E1 is turned}
  E2.stop: {description: stop signals of line E2, up: the stop switch of E2 is turned}
  W1.block: clear the block signal U1 with no exit route
  W2.block: clear the block signal U2 with no exit route
  K15: {description: route key for exits to the east, down: K15 is not locked}
  K14: {description: key for unattended working, up: K14 is turned to unattended}
  V.local: permit local operation of the barriers
  dim: dim the signal lamps

relays:
  start: {group: start-lock, title: the start-up}
  LW1: {group: track-relay, title: line W1}
  LW2: {group: track-relay, title: line W2}
  SW1: {group: track-relay, title: the track at point 101}
  SW2: {group: track-relay, title: the track at point 103}
  S1: {group: track-relay, title: track 1}
  S2: {group: track-relay, title: track 2}
  S3W: {group: track-relay, title: the western half of track 3}
  S3E: {group: track-relay, title: the eastern half of track 3}
  SE1: {group: track-relay, title: the track at point 102}
  SE2: {group: track-relay, title: the track at point 104}
  LE1: {group: track-relay, title: line E1}
  LE2: {group: track-relay, title: line E2}

  # The route switches. An end takes one line and one track at a time, so no two of its routes are called together.
  W1: {group: route-switch, title: line W1}
  W2: {group: route-switch, title: line W2}
  "1": {group: route-switch, title: track 1}
  "2": {group: route-switch, title: track 2}
  "3": {group: route-switch, title: track 3}
  E1: {group: route-switch, title: line E1}
  E2: {group: route-switch, title: line E2}
  one_track: not (1.held and 2.held or 1.held and 3.held or 2.held and 3.held)
  west_pair: one_track and not (W1.held and W2.held)
  east_pair: one_track and not (E1.held and E2.held)

  # A locked route lights a green arrow at each of its two route switches.
  W1.east_arrow: {coil: W1-1.locked or W1-2.locked or W1-3.locked, lamp: green}
  W1.west_arrow: {coil: 1-W1.locked or 2-W1.locked or 3-W1.locked, lamp: green}
  W2.east_arrow: {coil: W2-2.locked or W2-3.locked, lamp: green}
  W2.west_arrow: {coil: 2-W2.locked or 3-W2.locked, lamp: green}
  1.east_arrow: {coil: W1-1.locked or 1-E1.locked, lamp: green}
  1.west_arrow: {coil: 1-W1.locked or E1-1.locked, lamp: green}
  2.east_arrow: {coil: W1-2.locked or W2-2.locked or 2-E1.locked or 2-E2.locked, lamp: green}
  2.west_arrow: {coil: 2-W1.locked or 2-W2.locked or E1-2.locked or E2-2.locked, lamp: green}
  3.east_arrow: {coil: W1-3.locked or W2-3.locked or 3-E1.locked or 3-E2.locked, lamp: green}
  3.west_arrow: {coil: 3-W1.locked or 3-W2.locked or E1-3.locked or E2-3.locked, lamp: green}
  E1.east_arrow: {coil: 1-E1.locked or 2-E1.locked or 3-E1.locked, lamp: green}
  E1.west_arrow: {coil: E1-1.locked or E1-2.locked or E1-3.locked, lamp: green}
  E2.east_arrow: {coil: 2-E2.locked or 3-E2.locked, lamp: green}
  E2.west_arrow: {coil: E2-2.locked or E2-3.locked, lamp: green}

  # Chains of U contacts: no route is locked over a track circuit, or into a track.
  SW1.free: W1-1.U and 1-W1.U and W1-2.U and 2-W1.U and W1-3.U and 3-W1.U
  SW2.free: W1-2.U and 2-W1.U and W1-3.U and 3-W1.U and W2-2.U and 2-W2.U and W2-3.U and 3-W2.U
  SE1.free: E1-1.U and 1-E1.U and E1-2.U and 2-E1.U and E1-3.U and 3-E1.U
  SE2.free: E1-2.U and 2-E1.U and E1-3.U and 3-E1.U and E2-2.U and 2-E2.U and E2-3.U and 3-E2.U
  no_entry1: W1-1.U and E1-1.U
  no_entry2: W1-2.U and W2-2.U and E1-2.U and E2-2.U
  no_entry3: W1-3.U and W2-3.U and E1-3.U and E2-3.U

  # Emergency release, for the routes to and from each line.
  W2.free: W2-2.U and 2-W2.U and W2-3.U and 3-W2.U
  E2.free: E2-2.U and 2-E2.U and E2-3.U and 3-E2.U
  W1.emergency: {group: timed-release, title: line W1, with: {
    locked: not SW1.free and not K14, answering: A1.answering and M1.answering and M2.answering and M3.answering}}
  W2.emergency: {group: timed-release, title: line W2, with: {
    locked: not W2.free and not K14, answering: A2.answering and M2.answering and M3.answering}}
  E1.emergency: {group: timed-release, title: line E1, with: {
    locked: not SE1.free and not K14, answering: B1.answering and N1.answering and N2.answering and N3.answering}}
  E2.emergency: {group: timed-release, title: line E2, with: {
    locked: not E2.free and not K14, answering: B2.answering and N2.answering and N3.answering}}

  # The points. Chains of L contacts lock them.
  103.lock: W1-2.L and 2-W1.L and W1-3.L and 3-W1.L and W2-2.L and 2-W2.L and W2-3.L and 3-W2.L and not start.locked
  104.lock: E1-2.L and 2-E1.L and E1-3.L and 3-E1.L and E2-2.L and 2-E2.L and E2-3.L and 3-E2.L and not start.locked
  "101":
    group: switch-point
    title: crossover 101
    with:
      track: SW1.clear and SW2.clear
      unlocked: 103.lock and W1-1.L and 1-W1.L
      route_plus: W1-1.T or 1-W1.T or W2-2.T or 2-W2.T or W2-3.T or 3-W2.T
      route_minus: W1-2.T or 2-W1.T or W1-3.T or 3-W1.T
      mate_plus: 101b.at_plus and not 101b.at_minus
      mate_minus: 101b.at_minus and not 101b.at_plus
  101b: {group: paired-machine, title: point 101b, with: {leader: "101"}}
  "103":
    group: switch-point
    title: point 103
    with:
      track: SW2.clear
      unlocked: 103.lock
      route_plus: W1-2.T or 2-W1.T or W2-2.T or 2-W2.T
      route_minus: W1-3.T or 3-W1.T or W2-3.T or 3-W2.T
  "102":
    group: switch-point
    title: crossover 102
    with:
      track: SE1.clear and SE2.clear
      unlocked: 104.lock and E1-1.L and 1-E1.L
      route_plus: E1-1.T or 1-E1.T or E2-2.T or 2-E2.T or E2-3.T or 3-E2.T
      route_minus: E1-2.T or 2-E1.T or E1-3.T or 3-E1.T
      mate_plus: 102b.at_plus and not 102b.at_minus
      mate_minus: 102b.at_minus and not 102b.at_plus
  102b: {group: paired-machine, title: point 102b, with: {leader: "102"}}
  "104":
    group: switch-point
    title: point 104
    with:
      track: SE2.clear
      unlocked: 104.lock
      route_plus: E1-2.T or 2-E1.T or E2-2.T or 2-E2.T
      route_minus: E1-3.T or 3-E1.T or E2-3.T or 3-E2.T
  # The magnet lock of the siding point goes in by itself when a route over track 3 is called.
  "105":
    group: electric-lock
    title: point 105
    with:
      route_locked: >-
        not (W1-3.L and 3-W1.L and W2-3.L and 3-W2.L and E1-3.L and 3-E1.L and E2-3.L and 3-E2.L) or start.locked
        or W1-3.T or 3-W1.T or W2-3.T or 3-W2.T or E1-3.T or 3-E1.T or E2-3.T or 3-E2.T

  # The barriers. With both toggles in the middle they fall for a train that approaches a locked route.
  V.unlocked: SE1.free and SE2.free and not start.locked
  V.on_site: V.local and V.unlocked
  V.lowered:
    pick: V.lower and not V.on_site or V.on_site and V.local_lower
    drop: V.unlocked and V.raise and V.confirm and not V.local or V.on_site and V.local_raise and not V.local_lower
    description: the barriers are lowered by hand
  V.from_east: not (E1-1.U and E1-2.U and E1-3.U) and not LE1.clear or not (E2-2.U and E2-3.U) and not LE2.clear
  V.west_clear: SW1.clear and SW2.clear and LW1.clear and LW2.clear
  V.from_west: >-
    not 1-E1.U and not (S1.clear and (W1-1.U or SW1.clear and LW1.clear))
    or not (2-E1.U and 2-E2.U) and not (S2.clear and (W1-2.U and W2-2.U or V.west_clear))
    or not (3-E1.U and 3-E2.U) and not (S3W.clear and S3E.clear and (W1-3.U and W2-3.U or V.west_clear))
  V:
    group: barrier-drive
    title: road V
    with:
      closing: V.lowered or V.from_east or V.from_west or not V.on_site and not (SE1.clear and SE2.clear) or start.locked

  # The block signals. An exit route, or the switch that stands in for it, asks the line block to turn outwards.
  W1.request: (not (1-W1.U and 2-W1.U and 3-W1.U) or W1.block) and W1-1.U and W1-2.U and W1-3.U
  W2.request: (not (2-W2.U and 3-W2.U) or W2.block) and W2-2.U and W2-3.U
  W1.block_arrow: {coil: W1.outward, lamp: green, description: the line block of W1 is turned outwards}
  W2.block_arrow: {coil: W2.outward, lamp: green, description: the line block of W2 is turned outwards}
  U1: {group: main-signal, title: block signal U1, with: {
    clear: W1.request and W1.outward and LW1.clear and go and not W1.stop and not W1.emergency.running}}
  U2: {group: main-signal, title: block signal U2, with: {
    clear: W2.request and W2.outward and LW2.clear and go and not W2.stop and not W2.emergency.running}}

  # Entries from the west. Unattended, only the main-line ones can be set, and only after their exits.
  W1-1: {group: switch-route, title: route W1-1, with: {
    switches: west_pair and W1.E and 1.E, free: SW1.free and no_entry1,
    laid: 101.SS+, clear: SW1.clear and S1.clear,
    line: W1, signal: A1, over: SW1, onto: S1, unattended: not 1-E1.U}}
  W1-2: {group: switch-route, title: route W1-2, with: {
    switches: west_pair and W1.E and 2.E, free: SW1.free and SW2.free and no_entry2,
    laid: 101.SS- and 103.SS+, clear: SW1.clear and SW2.clear and S2.clear,
    line: W1, signal: A1, over: SW2, onto: S2, behind: SW1.clear}}
  W1-3: {group: switch-route, title: route W1-3, with: {
    switches: west_pair and W1.E and 3.E, free: SW1.free and SW2.free and no_entry3,
    laid: 101.SS- and 103.SS- and 105.locked, clear: SW1.clear and SW2.clear and S3W.clear and S3E.clear,
    line: W1, signal: A1, over: SW2, onto: S3W, behind: SW1.clear}}
  W2-2: {group: switch-route, title: route W2-2, with: {
    switches: west_pair and W2.E and 2.E, free: SW2.free and no_entry2,
    laid: 101.SS+ and 103.SS+, clear: SW2.clear and S2.clear,
    line: W2, signal: A2, over: SW2, onto: S2}}
  W2-3: {group: switch-route, title: route W2-3, with: {
    switches: west_pair and W2.E and 3.E, free: SW2.free and no_entry3,
    laid: 101.SS+ and 103.SS- and 105.locked, clear: SW2.clear and S3W.clear and S3E.clear,
    line: W2, signal: A2, over: SW2, onto: S3W}}

  # Exits to the west. They need the block signal at proceed.
  1-W1: {group: switch-route, title: route 1-W1, with: {
    switches: west_pair and 1.W and W1.W, free: SW1.free,
    laid: 101.SS+, clear: SW1.clear and LW1.clear, also: U1.proceed,
    line: W1, signal: M1, over: SW1, onto: LW1}}
  2-W1: {group: switch-route, title: route 2-W1, with: {
    switches: west_pair and 2.W and W1.W, free: SW1.free and SW2.free,
    laid: 101.SS- and 103.SS+, clear: SW1.clear and SW2.clear and LW1.clear, also: U1.proceed,
    line: W1, signal: M2, over: SW1, onto: LW1, behind: SW2.clear}}
  3-W1: {group: switch-route, title: route 3-W1, with: {
    switches: west_pair and 3.W and W1.W, free: SW1.free and SW2.free,
    laid: 101.SS- and 103.SS- and 105.locked, clear: SW1.clear and SW2.clear and LW1.clear, also: U1.proceed,
    line: W1, signal: M3, over: SW1, onto: LW1, behind: SW2.clear}}
  2-W2: {group: switch-route, title: route 2-W2, with: {
    switches: west_pair and 2.W and W2.W, free: SW2.free,
    laid: 101.SS+ and 103.SS+, clear: SW2.clear and LW2.clear, also: U2.proceed,
    line: W2, signal: M2, over: SW2, onto: LW2, unattended: "true"}}
  3-W2: {group: switch-route, title: route 3-W2, with: {
    switches: west_pair and 3.W and W2.W, free: SW2.free,
    laid: 101.SS+ and 103.SS- and 105.locked, clear: SW2.clear and LW2.clear, also: U2.proceed,
    line: W2, signal: M3, over: SW2, onto: LW2}}

  # Entries from the east. They need the barriers down.
  E1-1: {group: switch-route, title: route E1-1, with: {
    switches: east_pair and E1.W and 1.W, free: SE1.free and no_entry1,
    laid: 102.SS+, clear: SE1.clear and S1.clear, also: V.secured,
    line: E1, signal: B1, over: SE1, onto: S1}}
  E1-2: {group: switch-route, title: route E1-2, with: {
    switches: east_pair and E1.W and 2.W, free: SE1.free and SE2.free and no_entry2,
    laid: 102.SS- and 104.SS+, clear: SE1.clear and SE2.clear and S2.clear, also: V.secured,
    line: E1, signal: B1, over: SE2, onto: S2, behind: SE1.clear}}
  E1-3: {group: switch-route, title: route E1-3, with: {
    switches: east_pair and E1.W and 3.W, free: SE1.free and SE2.free and no_entry3,
    laid: 102.SS- and 104.SS- and 105.locked, clear: SE1.clear and SE2.clear and S3W.clear and S3E.clear, also: V.secured,
    line: E1, signal: B1, over: SE2, onto: S3E, behind: SE1.clear}}
  E2-2: {group: switch-route, title: route E2-2, with: {
    switches: east_pair and E2.W and 2.W, free: SE2.free and no_entry2,
    laid: 102.SS+ and 104.SS+, clear: SE2.clear and S2.clear, also: V.secured,
    line: E2, signal: B2, over: SE2, onto: S2, unattended: not 2-W2.U}}
  E2-3: {group: switch-route, title: route E2-3, with: {
    switches: east_pair and E2.W and 3.W, free: SE2.free and no_entry3,
    laid: 102.SS+ and 104.SS- and 105.locked, clear: SE2.clear and S3W.clear and S3E.clear, also: V.secured,
    line: E2, signal: B2, over: SE2, onto: S3E}}

  # Exits to the east. They need the barriers down, and K15 in place of a line block.
  1-E1: {group: switch-route, title: route 1-E1, with: {
    switches: east_pair and 1.E and E1.E, free: SE1.free,
    laid: 102.SS+, clear: SE1.clear and LE1.clear, also: V.secured and K15,
    line: E1, signal: N1, over: SE1, onto: LE1, unattended: "true"}}
  2-E1: {group: switch-route, title: route 2-E1, with: {
    switches: east_pair and 2.E and E1.E, free: SE1.free and SE2.free,
    laid: 102.SS- and 104.SS+, clear: SE1.clear and SE2.clear and LE1.clear, also: V.secured and K15,
    line: E1, signal: N2, over: SE1, onto: LE1, behind: SE2.clear}}
  3-E1: {group: switch-route, title: route 3-E1, with: {
    switches: east_pair and 3.E and E1.E, free: SE1.free and SE2.free,
    laid: 102.SS- and 104.SS- and 105.locked, clear: SE1.clear and SE2.clear and LE1.clear, also: V.secured and K15,
    line: E1, signal: N3, over: SE1, onto: LE1, behind: SE2.clear}}
  2-E2: {group: switch-route, title: route 2-E2, with: {
    switches: east_pair and 2.E and E2.E, free: SE2.free,
    laid: 102.SS+ and 104.SS+, clear: SE2.clear and LE2.clear, also: V.secured and K15,
    line: E2, signal: N2, over: SE2, onto: LE2}}
  3-E2: {group: switch-route, title: route 3-E2, with: {
    switches: east_pair and 3.E and E2.E, free: SE2.free,
    laid: 102.SS+ and 104.SS- and 105.locked, clear: SE2.clear and LE2.clear, also: V.secured and K15,
    line: E2, signal: N3, over: SE2, onto: LE2}}

  # The signals. An entry signal with one green also announces the exit signal.
  A1: {group: entry-signal, title: signal A1, with: {straight: W1-1.H, diverging: W1-2.H or W1-3.H}}
  A2: {group: entry-signal, title: signal A2, with: {straight: W2-2.H, diverging: W2-3.H}}
  B1: {group: entry-signal, title: signal B1, with: {straight: E1-1.H, diverging: E1-2.H or E1-3.H}}
  B2: {group: entry-signal, title: signal B2, with: {straight: E2-2.H, diverging: E2-3.H}}
  M1: {group: main-signal, title: signal M1, with: {clear: 1-W1.H}}
  M2: {group: main-signal, title: signal M2, with: {clear: 2-W1.H or 2-W2.H}}
  M3: {group: main-signal, title: signal M3, with: {clear: 3-W1.H or 3-W2.H}}
  N1: {group: main-signal, title: signal N1, with: {clear: 1-E1.H}}
  N2: {group: main-signal, title: signal N2, with: {clear: 2-E1.H or 2-E2.H}}
  N3: {group: main-signal, title: signal N3, with: {clear: 3-E1.H or 3-E2.H}}
  A1.expect_proceed: A1.proceed and not A1.green2 and N1.proceed
  A2.expect_proceed: A2.proceed and not A2.green2 and N2.proceed
  B1.expect_proceed: B1.proceed and not B1.green2 and M1.proceed
  B2.expect_proceed: B2.proceed and not B2.green2 and M2.proceed

  # The dwarfs. One that shows neither proceed nor "not in use" is at stop: so it is against any route
  # at its end or on its track, until its own exit signal clears.
  west_idle: W1-1.L and 1-W1.L and W1-2.L and 2-W1.L and W1-3.L and 3-W1.L and W2-2.L and 2-W2.L and W2-3.L and 3-W2.L
  east_idle: E1-1.L and 1-E1.L and E1-2.L and 2-E1.L and E1-3.L and 3-E1.L and E2-2.L and 2-E2.L and E2-3.L and 3-E2.L
  idle1: W1-1.L and 1-W1.L and E1-1.L and 1-E1.L and go and not start.locked
  idle2: W1-2.L and 2-W1.L and W2-2.L and 2-W2.L and E1-2.L and 2-E1.L and E2-2.L and 2-E2.L and go and not start.locked
  idle3: W1-3.L and 3-W1.L and W2-3.L and 3-W2.L and E1-3.L and 3-E1.L and E2-3.L and 3-E2.L and go and not start.locked
  M1.shunt: {coil: M1.proceed, description: the dwarf at M1 shows proceed}
  M1.unused: {coil: west_idle and idle1, description: the dwarf at M1 is not in use}
  M2.shunt: {coil: M2.proceed, description: the dwarf at M2 shows proceed}
  M2.unused: {coil: west_idle and idle2, description: the dwarf at M2 is not in use}
  M3.shunt: {coil: M3.proceed, description: the dwarf at M3 shows proceed}
  M3.unused: {coil: west_idle and idle3, description: the dwarf at M3 is not in use}
  N1.shunt: {coil: N1.proceed, description: the dwarf at N1 shows proceed}
  N1.unused: {coil: east_idle and idle1, description: the dwarf at N1 is not in use}
  N2.shunt: {coil: N2.proceed, description: the dwarf at N2 shows proceed}
  N2.unused: {coil: east_idle and idle2, description: the dwarf at N2 is not in use}
  N3.shunt: {coil: N3.proceed, description: the dwarf at N3 shows proceed}
  N3.unused: {coil: east_idle and idle3, description: the dwarf at N3 is not in use}
  # D3 is the first of two dwarfs on track 3. It shows stop once the train is drawn past it.
  D3.shunt: {coil: N3.proceed and S3E.clear, description: dwarf D3 shows proceed}
  D3.unused: {coil: N3.unused, description: dwarf D3 is not in use}

  unattended: {coil: K14 and W1-1.locked and 1-E1.locked and E2-2.locked and 2-W2.locked, lamp: yellow, description: unattended}
  dimmed: {coil: dim, description: lowers the voltage of the signal lamps}
  earth_fault: {coil: insulated.valid and not insulated, lamp: red, notice: alarm, up: there is an earth fault, description: earth fault}
  standby_power: {coil: mains.valid and not mains, lamp: white, description: the standby supply is in use}

outputs:
  [W1.request, W2.request, dimmed, A1.expect_proceed, A2.expect_proceed, B1.expect_proceed, B2.expect_proceed,
   M1.shunt, M1.unused, M2.shunt, M2.unused, M3.shunt, M3.unused, D3.shunt, D3.unused,
   N1.shunt, N1.unused, N2.shunt, N2.unused, N3.shunt, N3.unused]

invariants:
  A1 needs a whole and clear way: >-
    not A1.green1 or SW1.clear and (101.at_plus and 101b.at_plus and S1.clear
    or 101.at_minus and 101b.at_minus and SW2.clear and A1.green2.alight
    and (103.at_plus and S2.clear or 103.at_minus and S3W.clear and S3E.clear and 105.secured))
  A2 needs a whole and clear way: >-
    not A2.green1 or SW2.clear and 101.at_plus and 101b.at_plus
    and (103.at_plus and S2.clear or 103.at_minus and S3W.clear and S3E.clear and 105.secured and A2.green2.alight)
  M1 needs a whole and clear way: >-
    not M1.green1 or SW1.clear and 101.at_plus and 101b.at_plus and LW1.clear and U1.green1.alight
  M2 and M3 need a whole and clear way: >-
    not (M2.green1 or M3.green1) or SW2.clear
    and (M2.green1 and not M3.green1 and 103.at_plus or M3.green1 and not M2.green1 and 103.at_minus and 105.secured)
    and (101.at_plus and 101b.at_plus and LW2.clear and U2.green1.alight
    or 101.at_minus and 101b.at_minus and SW1.clear and LW1.clear and U1.green1.alight)
  signals that clear together in the west lead over parallel tracks: >-
    not (A1.green1 and M1.green1 or A2.green1 and (M2.green1 or M3.green1)
    or 101.at_minus and A1.green1 and (M2.green1 or M3.green1))
  no point in the west moves under a green signal: >-
    not ((A1.green1 or A2.green1 or M1.green1 or M2.green1 or M3.green1)
    and (101.to_plus or 101.to_minus or 101b.to_plus or 101b.to_minus)
    or (A1.green2 or A2.green1 or M2.green1 or M3.green1) and (103.to_plus or 103.to_minus))
  B1 needs a whole and clear way: >-
    not B1.green1 or SE1.clear and V.down and not V.open and (102.at_plus and 102b.at_plus and S1.clear
    or 102.at_minus and 102b.at_minus and SE2.clear and B1.green2.alight
    and (104.at_plus and S2.clear or 104.at_minus and S3W.clear and S3E.clear and 105.secured))
  B2 needs a whole and clear way: >-
    not B2.green1 or SE2.clear and V.down and not V.open and 102.at_plus and 102b.at_plus
    and (104.at_plus and S2.clear or 104.at_minus and S3W.clear and S3E.clear and 105.secured and B2.green2.alight)
  N1 needs a whole and clear way: >-
    not N1.green1 or SE1.clear and V.down and not V.open and K15 and 102.at_plus and 102b.at_plus and LE1.clear
  N2 and N3 need a whole and clear way: >-
    not (N2.green1 or N3.green1) or SE2.clear and V.down and not V.open and K15
    and (N2.green1 and not N3.green1 and 104.at_plus or N3.green1 and not N2.green1 and 104.at_minus and 105.secured)
    and (102.at_plus and 102b.at_plus and LE2.clear
    or 102.at_minus and 102b.at_minus and SE1.clear and LE1.clear)
  signals that clear together in the east lead over parallel tracks: >-
    not (B1.green1 and N1.green1 or B2.green1 and (N2.green1 or N3.green1)
    or 102.at_minus and B1.green1 and (N2.green1 or N3.green1))
  no point in the east moves under a green signal: >-
    not ((B1.green1 or B2.green1 or N1.green1 or N2.green1 or N3.green1)
    and (102.to_plus or 102.to_minus or 102b.to_plus or 102b.to_minus)
    or (B1.green2 or B2.green1 or N2.green1 or N3.green1) and (104.to_plus or 104.to_minus))
  two entry signals never lead into one track: >-
    not (A1.green1 and B1.green1 and 101.at_plus and 102.at_plus
    or (A2.green1 or A1.green1 and 101.at_minus) and (B2.green1 or B1.green1 and 102.at_minus)
    and (103.at_plus and 104.at_plus or 103.at_minus and 104.at_minus))
  the siding point is not freed under a green signal: >-
    not 105.unlocked or not (M3.green1 or N3.green1 or (A2.green1 or A1.green2) and 103.at_minus
    or (B2.green1 or B1.green2) and 104.at_minus)
  a block signal needs its line: >-
    (not U1.green1 or W1.outward and LW1.clear) and (not U2.green1 or W2.outward and LW2.clear)
  no dwarf is out of use beside a green signal: >-
    not ((M1.unused or M2.unused or M3.unused) and (A1.green1 or A2.green1 or M1.green1 or M2.green1 or M3.green1)
    or (N1.unused or N2.unused or N3.unused) and (B1.green1 or B2.green1 or N1.green1 or N2.green1 or N3.green1))
  the outside switch puts every signal to stop: >-
    go or not (A1.green1 or A2.green1 or B1.green1 or B2.green1 or U1.green1 or U2.green1
    or M1.green1 or M2.green1 or M3.green1 or N1.green1 or N2.green1 or N3.green1)
  no point in the west moves in a locked route: >-
    not ((W1.east_arrow or W1.west_arrow or W2.east_arrow or W2.west_arrow)
    and (101.to_plus or 101.to_minus or 101b.to_plus or 101b.to_minus)
    or (103.to_plus or 103.to_minus) and (W1-2.locked or 2-W1.locked or W1-3.locked or 3-W1.locked
    or W2-2.locked or 2-W2.locked or W2-3.locked or 3-W2.locked))
  no point in the east moves in a locked route: >-
    not ((E1.east_arrow or E1.west_arrow or E2.east_arrow or E2.west_arrow)
    and (102.to_plus or 102.to_minus or 102b.to_plus or 102b.to_minus)
    or (104.to_plus or 104.to_minus) and (E1-2.locked or 2-E1.locked or E1-3.locked or 3-E1.locked
    or E2-2.locked or 2-E2.locked or E2-3.locked or 3-E2.locked))
  the siding point is not freed in a locked route: not (105.unlocked and (3.east_arrow or 3.west_arrow))

plan:
  tracks:
    W1: {section: LW1, length: 300}
    W2: {section: LW2, length: 300}
    InW1: {section: SW1, length: 40}
    InW2: {section: SW2, length: 80}
    "1": {section: S1, length: 600}
    "2": {section: S2, length: 500}
    3W: {section: S3W, length: 300}
    3E: {section: S3E, length: 160}
    Siding: {length: 100}
    InE1: {section: SE1, length: 40}
    InE2: {section: SE2, length: 80}
    E1: {section: LE1, length: 300}
    E2: {section: LE2, length: 300}
  points:
    "101": {section: SW1, pair: 101b}
    101b: {section: SW2}
    "103": {section: SW2}
    "102": {section: SE1, pair: 102b}
    102b: {section: SE2}
    "104": {section: SE2}
    "105": {section: S3E, drive: hand}
  links:
    W1.a: line
    W1.b: InW1.a
    InW1.b: 101.toe
    101.plus: 1.a
    101.minus: 101b.minus
    W2.a: line
    W2.b: InW2.a
    InW2.b: 101b.plus
    101b.toe: 103.toe
    103.plus: 2.a
    103.minus: 3W.a
    3W.b: 105.toe
    105.plus: 3E.a
    105.minus: Siding.a
    Siding.b: buffer
    1.b: 102.plus
    2.b: 104.plus
    3E.b: 104.minus
    104.toe: 102b.toe
    102b.minus: 102.minus
    102.toe: InE1.a
    102b.plus: InE2.a
    InE1.b: E1.a
    InE2.b: E2.a
    E1.b: line
    E2.b: line
  signals:
    A1: {at: W1.b, greens: 2, announces: true}
    A2: {at: W2.b, greens: 2, announces: true}
    B1: {at: E1.a, greens: 2, announces: true}
    B2: {at: E2.a, greens: 2, announces: true}
    U1: {at: InW1.a, kind: block}
    U2: {at: InW2.a, kind: block}
    M1: {at: 1.a, kind: combined}
    M2: {at: 2.a, kind: combined}
    M3: {at: 3W.a, kind: combined}
    N1: {at: 1.b, kind: combined}
    N2: {at: 2.b, kind: combined}
    N3: {at: 3E.b, kind: combined}
    D3: {at: 3W.b, kind: dwarf}
  level_crossings:
    V: {tracks: [InE1, InE2]}
  rules: {overlap: none}

operating_rules:
  no emergency release under a train:
    reason: The time relay frees the routes of its line even under the tail of a long train, so the signaller waits until no train runs.
    assume: >-
      not ((W1.emergency.running and W1.emergency.done or W2.emergency.running and W2.emergency.done
      or E1.emergency.running and E1.emergency.done or E2.emergency.running and E2.emergency.done)
      and (train.past.A1 or train.past.A2 or train.past.B1 or train.past.B2 or train.past.U1 or train.past.U2
      or train.past.M1 or train.past.M2 or train.past.M3 or train.past.N1 or train.past.N2 or train.past.N3))
  the siding point waits for an arriving train:
    reason: An entry is free once the train is wholly on track 3, with point 105 still under or ahead of it.
    assume: >-
      not (105.release and (train.in.S3W or train.in.S3E)
      and (train.past.A1 or train.past.A2 or train.past.B1 or train.past.B2))
weaknesses:
  the barriers are held down only for a train that is near:
    reason: A locked route lets them rise while its approach is clear, so no driver may act on a signal from further away.
    assume: >-
      (train.in.LE1 or not train.before.B1) and (train.in.LE2 or not train.before.B2)
      and (train.in.S1 or not train.before.N1) and (train.in.S2 or not train.before.N2)
      and (train.in.S3W or train.in.S3E or not train.before.N3)

field:
  relays:
    go: true
    insulated: true
    mains: true
    # The neighbour gives the line whenever it is asked.
    W1.outward: {coil: W1.request, pick_delay: 500ms}
    W2.outward: {coil: W2.request, pick_delay: 500ms}
    105.secured: 105.at_plus and not 105.unlocked
    V: {group: simulated-barriers}
    A1: {group: simulated-entry-signal}
    A2: {group: simulated-entry-signal}
    B1: {group: simulated-entry-signal}
    B2: {group: simulated-entry-signal}
    U1: {group: simulated-main-signal}
    U2: {group: simulated-main-signal}
    M1: {group: simulated-main-signal}
    M2: {group: simulated-main-signal}
    M3: {group: simulated-main-signal}
    N1: {group: simulated-main-signal}
    N2: {group: simulated-main-signal}
    N3: {group: simulated-main-signal}
