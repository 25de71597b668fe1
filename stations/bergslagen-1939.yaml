# The push-button interlocking that the Bergslagen Railway opened at one of its yards in 1939.
# The circuits are reconstructed from prose. The amount of equipment is the original's: 13 motor points and a
# motor derailer, 9 points and 4 derailers with electric locks, three roads. The plan and all names are invented.
#
#                    Mill         .-- Goods --.
#                   /          .-21 ---- 6 --- 22-- I ---.             V1  V2  V3
#   South -- A|> - 29 -- 1 ---'           \               '-- 11 ------|---|---|-- <|B -- North
#            <|US         \- 2 ----------- 7 ------ II -- 12 -/                     UN|>
#                             \- 3 -- 23 --- III --- 25 -- 13 -/
#                                 \     \            /     /
#                        Spur ---- 4 - 5 - IV to IX - 15 - 14 -- 16 -- Stub
#                                       \            /            \
#                                        27 - Lok - 28             Sp16 -- Shed
#
# A route is named for where it starts and ends: A-II is from signal A to track II, II-N from there to the
# north, and Y is the yard, tracks IV to IX. The ladders inside the yard are outside the interlocking.
format: 1
name: bergslagen-1939
description: A yard with three main tracks, six yard tracks, an engine road and three level crossings.
include: [bergslagen]

inputs:
  21.at_plus: {description: point 21 lies plus, down: point 21 does not lie plus}
  Sp21.at_plus: {description: derailer Sp21 is on the rail, down: derailer Sp21 is off the rail}
  22.at_plus: {description: point 22 lies plus, down: point 22 does not lie plus}
  Sp22.at_plus: {description: derailer Sp22 is on the rail, down: derailer Sp22 is off the rail}
  23.at_plus: {description: point 23 lies plus, down: point 23 does not lie plus}
  24.at_plus: {description: point 24 lies plus, down: point 24 does not lie plus}
  25.at_plus: {description: point 25 lies plus, down: point 25 does not lie plus}
  26.at_plus: {description: point 26 lies plus, down: point 26 does not lie plus}
  27.at_plus: {description: point 27 lies plus, down: point 27 does not lie plus}
  Sp27.at_plus: {description: derailer Sp27 is on the rail, down: derailer Sp27 is off the rail}
  28.at_plus: {description: point 28 lies plus, down: point 28 does not lie plus}
  29.at_plus: {description: point 29 lies plus, down: point 29 does not lie plus}
  Sp29.at_plus: {description: derailer Sp29 is on the rail, down: derailer Sp29 is off the rail}

buttons:
  A.go: green button of entry signal A
  A.admit: caution on the dwarf beside A
  A.stop: red button of A and its dwarf
  B.go: green button of entry signal B
  B.admit: caution on the dwarf beside B
  B.stop: red button of B and its dwarf
  S.go: clear the exit dwarf that the southern points lead from
  S.stop: put the southern exit dwarfs to stop
  N.go: clear the exit dwarf that the northern points lead from
  N.stop: put the northern exit dwarfs to stop
  US.go: green button of line exit signal US
  US.stop: red button of US
  UN.go: green button of line exit signal UN
  UN.stop: red button of UN
  V1.lower: lower the barriers of road V1
  V1.raise: raise the barriers of road V1
  V2.lower: lower the barriers of road V2
  V2.raise: raise the barriers of road V2
  V3.lower: lower the barriers of road V3
  V3.raise: raise the barriers of road V3
  yard.call: sound the sirens

switches:
  S.permit: permit shunting at the southern end of the main tracks
  N.permit: permit shunting at the northern end of the main tracks
  yard.withdraw: withdraw the standing permission to shunt in the yard and on the engine road

relays:
  start: {group: start-lock, title: the start-up}
  LS: {group: track-relay, title: the southern line}
  S1: {group: track-relay, title: the track at points 1 to 3}
  S4: {group: track-relay, title: the track at points 4 and 5}
  I: {group: track-relay, title: track I}
  II: {group: track-relay, title: track II}
  III: {group: track-relay, title: track III}
  N1: {group: track-relay, title: the track at points 11 to 13}
  N4: {group: track-relay, title: the track at points 14 and 15}
  N6: {group: track-relay, title: the track at point 16}
  R1: {group: track-relay, title: the track at road V1}
  R2: {group: track-relay, title: the track at road V2}
  R3: {group: track-relay, title: the track at road V3}
  LN: {group: track-relay, title: the northern line}
  Spur: {group: track-relay, title: the spur}
  Lok: {group: track-relay, title: the engine road}
  Shed: {group: track-relay, title: the shed road}
  roads_clear: R1.clear and R2.clear and R3.clear

  # Chains of lock relay contacts: no route is locked at an end, over a track, or in the yard.
  S.entries_free: A-I.Sp and A-II.Sp and A-III.Sp and A-Y.Sp
  N.entries_free: B-I.Sp and B-II.Sp and B-III.Sp and B-Y.Sp
  N.exits_free: I-N.Sp and II-N.Sp and III-N.Sp and Y-N.Sp
  S.free: S.entries_free and I-S.Sp and II-S.Sp and III-S.Sp and Y-S.Sp and not start.locked
  N.free: N.entries_free and N.exits_free and not start.locked
  I.free: A-I.Sp and B-I.Sp and I-S.Sp and I-N.Sp and not start.locked
  II.free: A-II.Sp and B-II.Sp and II-S.Sp and II-N.Sp and not start.locked
  III.free: A-III.Sp and B-III.Sp and III-S.Sp and III-N.Sp and not start.locked
  Y.free: A-Y.Sp and B-Y.Sp and Y-S.Sp and Y-N.Sp
  shed.free: Shed-Lok.Sp and Lok-Shed.Sp and not start.locked
  engines_free: shed.free and Lok-Spur.Sp and Spur-Lok.Sp
  S4.free: A-Y.Sp and Y-S.Sp and Lok-Spur.Sp and Spur-Lok.Sp and not start.locked
  N4.free: B-Y.Sp and Y-N.Sp and shed.free
  yard.free: S4.free and N4.free
  A.locked: {coil: not S.entries_free, lamp: green, description: "signal A: a route from it is locked"}
  B.locked: {coil: not N.entries_free, lamp: green, description: "signal B: a route from it is locked"}

  # Emergency release, for routes that no train has released in the ordinary way.
  S.answering: A.answering and A.caution.valid and D1.answering and D2.answering and D3.answering and D4.answering
  N.answering: B.answering and B.caution.valid and D11.answering and D12.answering and D13.answering and D14.answering
  yard.answering: D5.answering and D6.answering and D15.answering and D16.answering
  S.emergency: {group: timed-release, title: the southern end, with: {locked: not S.free, answering: S.answering}}
  N.emergency: {group: timed-release, title: the northern end, with: {locked: not N.free, answering: N.answering}}
  yard.emergency: {group: timed-release, title: the yard, with: {locked: not engines_free, answering: yard.answering}}

  # Shunting permission puts the dwarfs out of use, and lights the lamps of the local switches.
  S.shunting:
    coil: S.permit and S.free and N.entries_free and yard.free and not US.H
    lamp: white
    description: shunting in the south
    up: shunting is permitted in the south
  N.shunting:
    coil: N.permit and N.free and S.entries_free and yard.free and not UN.H
    lamp: white
    description: shunting in the north
    up: shunting is permitted in the north
  yard.shunting:
    coil: not yard.withdraw and yard.free
    lamp: white
    description: shunting in the yard
    up: shunting is permitted in the yard
  no_shunting: not S.shunting and not N.shunting
  yard.siren: {coil: yard.call, description: warns the shunters that an engine wants to pass}

  # The motor points. Those that belong together have one pair of buttons.
  "1": {group: push-button-point, title: point 1, with: {track: S1.clear, local: S.shunting,
    unlocked: S.free, buttons_live: S.free}}
  "2": {group: push-button-point, title: point 2, with: {track: S1.clear, local: S.shunting,
    unlocked: S.free, buttons_live: S.free}}
  "3": {group: push-button-point, title: crossover 3/4, with: {track: S1.clear and S4.clear, local: S.shunting,
    unlocked: S.free and S4.free, buttons_live: S.free and S4.free,
    mate_plus: 4.at_plus and not 4.at_minus, mate_minus: 4.at_minus and not 4.at_plus}}
  "4": {group: paired-machine, title: point 4, with: {leader: "3"}}
  "5": {group: push-button-point, title: point 5, with: {track: S4.clear, local: yard.shunting,
    unlocked: S4.free, buttons_live: S4.free}}
  "6": {group: push-button-point, title: crossover 6/7, with: {track: I.clear and II.clear, local: S.shunting and N.shunting,
    unlocked: I.free and II.free, buttons_live: I.free and II.free,
    mate_plus: 7.at_plus and not 7.at_minus, mate_minus: 7.at_minus and not 7.at_plus}}
  "7": {group: paired-machine, title: point 7, with: {leader: "6"}}
  "11": {group: push-button-point, title: point 11, with: {track: N1.clear, local: N.shunting,
    unlocked: N.free, buttons_live: N.free}}
  "12": {group: push-button-point, title: point 12, with: {track: N1.clear, local: N.shunting,
    unlocked: N.free, buttons_live: N.free}}
  "13": {group: push-button-point, title: crossover 13/14, with: {track: N1.clear and N4.clear, local: N.shunting,
    unlocked: N.free and N4.free, buttons_live: N.free and N4.free,
    mate_plus: 14.at_plus and not 14.at_minus, mate_minus: 14.at_minus and not 14.at_plus}}
  "14": {group: paired-machine, title: point 14, with: {leader: "13"}}
  "15": {group: push-button-point, title: point 15, with: {track: N4.clear, local: yard.shunting,
    unlocked: N4.free, buttons_live: N4.free}}
  "16": {group: push-button-point, title: point 16, with: {track: N6.clear, local: yard.shunting,
    unlocked: shed.free, buttons_live: shed.free,
    mate_plus: Sp16.at_plus and not Sp16.at_minus, mate_minus: Sp16.at_minus and not Sp16.at_plus}}
  Sp16: {group: paired-machine, title: derailer Sp16, with: {leader: "16"}}

  # The hand-worked points and derailers.
  F1: {group: lock-group, title: lock F1, with: {no_route: I.free,
    normal: 21.at_plus and Sp21.at_plus and 22.at_plus and Sp22.at_plus}}
  F2: {group: lock-group, title: lock F2, with: {no_route: III.free and Y.free,
    normal: 23.at_plus and 24.at_plus and 25.at_plus and 26.at_plus}}
  F3: {group: lock-group, title: lock F3, with: {no_route: engines_free,
    normal: 27.at_plus and Sp27.at_plus and 28.at_plus}}
  F4: {group: lock-group, title: lock F4, with: {no_route: S.free,
    normal: 29.at_plus and Sp29.at_plus}}

  # The barriers rise by themselves only behind a train that has had a main signal.
  main_entry: not N.entries_free and (B.proceed or main_entry) and not B.caution
  main_exit: not N.exits_free and (UN.proceed or main_exit)
  V1.control: {group: self-raising-barriers, title: road V1, with: {lower: V1.lower, raise: V1.raise,
    south: N1, road: R1, north: R2, entry: main_entry, exit: main_exit, unlocked: N.free and not UN.H}}
  V1: {group: barrier-drive, title: road V1, with: {closing: V1.control.lowered}}
  V2.control: {group: self-raising-barriers, title: road V2, with: {lower: V2.lower, raise: V2.raise,
    south: R1, road: R2, north: R3, entry: main_entry, exit: main_exit, unlocked: N.free and not UN.H}}
  V2: {group: barrier-drive, title: road V2, with: {closing: V2.control.lowered}}
  V3.control: {group: self-raising-barriers, title: road V3, with: {lower: V3.lower, raise: V3.raise,
    south: R2, road: R3, north: LN, entry: main_entry, exit: main_exit, unlocked: N.free and not UN.H}}
  V3: {group: barrier-drive, title: road V3, with: {closing: V3.control.lowered}}
  roads_closed: V1.secured and V2.secured and V3.secured

  # The line exit signals stand beside the entry signals.
  US.H:
    coil: (US.go or US.H) and not US.stop and LS.clear and S.entries_free and not S.shunting and not start.locked
    description: signal relay of US
    up: the line exit signal US is cleared
  UN.H:
    coil: >-
      (UN.go or UN.H) and not UN.stop and LN.clear and N.entries_free and not N.shunting and not start.locked
      and (V1.secured or V1.control.passed) and (V2.secured or V2.control.passed) and V3.secured
    description: signal relay of UN
    up: the line exit signal UN is cleared
  US: {group: main-signal, title: signal US, with: {clear: US.H}}
  UN: {group: main-signal, title: signal UN, with: {clear: UN.H}}

  # The ways from each end. Crossovers 3/4 and 13/14 at plus keep the yard off the main tracks.
  # A route to track I locks point 2 or 12 as it lies, so that must not be moving.
  S.I: 1.SS+ and (2.SS+ or 2.SS-) and 3.SS+ and 6.SS+ and F1.locked and F4.locked
  S.II: 1.SS- and 2.SS+ and 3.SS+ and 6.SS+ and F4.locked
  S.III: 1.SS- and 2.SS- and 3.SS+ and F2.locked and F4.locked
  S.Y: 1.SS- and 2.SS- and 3.SS- and 5.SS+ and F2.locked and F4.locked
  N.I: 11.SS+ and (12.SS+ or 12.SS-) and 13.SS+ and 6.SS+ and F1.locked
  N.II: 11.SS- and 12.SS+ and 13.SS+ and 6.SS+
  N.III: 11.SS- and 12.SS- and 13.SS+ and F2.locked
  N.Y: 11.SS- and 12.SS- and 13.SS- and 15.SS+ and F2.locked

  # Entries from the south. The yard has no main aspect.
  A-I: {group: button-route, title: route A-I, with: {laid: S.I, clear: S1.clear and I.clear,
    vacant: S.free, permitted: I-S.Sp and B-I.Sp and not US.H and no_shunting,
    green: A.go, dwarf: A.admit, red: A.stop, end: S, first: S1, over: S1, onto: I}}
  A-II: {group: button-route, title: route A-II, with: {laid: S.II, clear: S1.clear and II.clear,
    vacant: S.free, permitted: II-S.Sp and B-II.Sp and not US.H and no_shunting,
    green: A.go, dwarf: A.admit, red: A.stop, end: S, first: S1, over: S1, onto: II}}
  A-III: {group: button-route, title: route A-III, with: {laid: S.III, clear: S1.clear and III.clear,
    vacant: S.free, permitted: III-S.Sp and B-III.Sp and not US.H and no_shunting,
    green: A.go, dwarf: A.admit, red: A.stop, end: S, first: S1, over: S1, onto: III}}
  A-Y: {group: button-route, title: route A-Y, with: {laid: S.Y, clear: S1.clear and S4.clear,
    vacant: S.free and S4.free, permitted: Y-S.Sp and B-Y.Sp and not US.H and no_shunting and not yard.shunting,
    dwarf: A.admit, red: A.stop, end: S, first: S1, over: S1, onto: S4}}

  # Exits to the south.
  I-S: {group: button-route, title: route I-S, with: {laid: S.I, clear: S1.clear,
    vacant: S.free, permitted: A-I.Sp and not S.shunting,
    green: S.go, red: S.stop, end: S, first: S1, over: S1, onto: LS}}
  II-S: {group: button-route, title: route II-S, with: {laid: S.II, clear: S1.clear,
    vacant: S.free, permitted: A-II.Sp and not S.shunting,
    green: S.go, red: S.stop, end: S, first: S1, over: S1, onto: LS}}
  III-S: {group: button-route, title: route III-S, with: {laid: S.III, clear: S1.clear,
    vacant: S.free, permitted: A-III.Sp and not S.shunting,
    green: S.go, red: S.stop, end: S, first: S1, over: S1, onto: LS}}
  Y-S: {group: button-route, title: route Y-S, with: {laid: S.Y, clear: S1.clear and S4.clear,
    vacant: S.free and S4.free, permitted: A-Y.Sp and not S.shunting and not yard.shunting,
    green: S.go, red: S.stop, end: S, first: S4, over: S1, onto: LS, behind: S4.clear}}

  # Entries from the north. The yard has no main aspect.
  B-I: {group: button-route, title: route B-I, with: {laid: N.I, clear: roads_clear and N1.clear and I.clear, barriers: roads_closed,
    vacant: N.free, permitted: I-N.Sp and A-I.Sp and not UN.H and no_shunting,
    green: B.go, dwarf: B.admit, red: B.stop, end: N, first: R3, over: N1, onto: I, behind: roads_clear}}
  B-II: {group: button-route, title: route B-II, with: {laid: N.II, clear: roads_clear and N1.clear and II.clear, barriers: roads_closed,
    vacant: N.free, permitted: II-N.Sp and A-II.Sp and not UN.H and no_shunting,
    green: B.go, dwarf: B.admit, red: B.stop, end: N, first: R3, over: N1, onto: II, behind: roads_clear}}
  B-III: {group: button-route, title: route B-III, with: {laid: N.III, clear: roads_clear and N1.clear and III.clear, barriers: roads_closed,
    vacant: N.free, permitted: III-N.Sp and A-III.Sp and not UN.H and no_shunting,
    green: B.go, dwarf: B.admit, red: B.stop, end: N, first: R3, over: N1, onto: III, behind: roads_clear}}
  B-Y: {group: button-route, title: route B-Y, with: {laid: N.Y, clear: roads_clear and N1.clear and N4.clear,
    vacant: N.free and N4.free, permitted: Y-N.Sp and A-Y.Sp and not UN.H and no_shunting and not yard.shunting,
    dwarf: B.admit, red: B.stop, end: N, first: R3, over: N1, onto: N4, behind: roads_clear}}

  # Exits to the north.
  I-N: {group: button-route, title: route I-N, with: {laid: N.I, clear: roads_clear and N1.clear,
    vacant: N.free, permitted: B-I.Sp and not N.shunting,
    green: N.go, red: N.stop, end: N, first: N1, over: R3, onto: LN, behind: N1.clear and roads_clear}}
  II-N: {group: button-route, title: route II-N, with: {laid: N.II, clear: roads_clear and N1.clear,
    vacant: N.free, permitted: B-II.Sp and not N.shunting,
    green: N.go, red: N.stop, end: N, first: N1, over: R3, onto: LN, behind: N1.clear and roads_clear}}
  III-N: {group: button-route, title: route III-N, with: {laid: N.III, clear: roads_clear and N1.clear,
    vacant: N.free, permitted: B-III.Sp and not N.shunting,
    green: N.go, red: N.stop, end: N, first: N1, over: R3, onto: LN, behind: N1.clear and roads_clear}}
  Y-N: {group: button-route, title: route Y-N, with: {laid: N.Y, clear: roads_clear and N1.clear and N4.clear,
    vacant: N.free and N4.free, permitted: B-Y.Sp and not N.shunting and not yard.shunting,
    green: N.go, red: N.stop, end: N, first: N4, over: R3, onto: LN, behind: N4.clear and N1.clear and roads_clear}}

  # Engine moves. The permission to shunt must be withdrawn first.
  to_shed: 13.SS+ and 15.SS- and 16.SS- and F3.locked
  to_spur: 3.SS+ and 5.SS- and F3.locked
  engines_may: not yard.shunting and no_shunting
  Shed-Lok: {group: button-route, title: route Shed-Lok, with: {laid: to_shed, clear: N6.clear and N4.clear and Lok.clear,
    vacant: N4.free, permitted: engines_may and Lok-Shed.Sp and Spur-Lok.Sp,
    green: D16.go, red: D16.stop, end: yard, first: N6, over: N4, onto: Lok, behind: N6.clear}}
  Lok-Shed: {group: button-route, title: route Lok-Shed, with: {laid: to_shed, clear: N4.clear and N6.clear and Shed.clear,
    vacant: N4.free, permitted: engines_may and Shed-Lok.Sp,
    green: D15.go, red: D15.stop, end: yard, first: N4, over: N6, onto: Shed, behind: N4.clear}}
  Lok-Spur: {group: button-route, title: route Lok-Spur, with: {laid: to_spur, clear: S4.clear and Spur.clear,
    vacant: S4.free, permitted: engines_may and Spur-Lok.Sp,
    green: D5.go, red: D5.stop, end: yard, first: S4, over: S4, onto: Spur}}
  Spur-Lok: {group: button-route, title: route Spur-Lok, with: {laid: to_spur, clear: S4.clear and Lok.clear,
    vacant: S4.free, permitted: engines_may and Lok-Spur.Sp and Shed-Lok.Sp,
    green: D6.go, red: D6.stop, end: yard, first: S4, over: S4, onto: Lok}}

  # The entry signals, each with a dwarf beside it.
  A: {group: entry-signal, title: signal A, with: {straight: A-I.H, diverging: A-II.H or A-III.H}}
  B: {group: entry-signal, title: signal B, with: {straight: B-I.H, diverging: B-II.H or B-III.H}}
  A.caution: {coil: A-I.V or A-II.V or A-III.V or A-Y.V, description: the dwarf beside A shows caution}
  B.caution: {coil: B-I.V or B-II.V or B-III.V or B-Y.V, description: the dwarf beside B shows caution}
  A.refused:
    coil: A.go and not (A-I.H or A-II.H or A-III.H)
    notice: event
    up: signal A cannot be cleared
    because: A-I.open and A-I.available or A-II.open and A-II.available or A-III.open and A-III.available
  B.refused:
    coil: B.go and not (B-I.H or B-II.H or B-III.H)
    notice: event
    up: signal B cannot be cleared
    because: (B-I.open and B-I.available or B-II.open and B-II.available or B-III.open and B-III.available) and roads_closed

  # The exit dwarfs, and those of the engine road.
  D1: {group: exit-dwarf, title: dwarf D1, with: {route: I-S, shunting: S.shunting, line_clear: US.proceed}}
  D2: {group: exit-dwarf, title: dwarf D2, with: {route: II-S, shunting: S.shunting, line_clear: US.proceed}}
  D3: {group: exit-dwarf, title: dwarf D3, with: {route: III-S, shunting: S.shunting, line_clear: US.proceed}}
  D4: {group: exit-dwarf, title: dwarf D4, with: {route: Y-S, shunting: yard.shunting, line_clear: US.proceed}}
  D11: {group: exit-dwarf, title: dwarf D11, with: {route: I-N, shunting: N.shunting, line_clear: UN.proceed and roads_closed}}
  D12: {group: exit-dwarf, title: dwarf D12, with: {route: II-N, shunting: N.shunting, line_clear: UN.proceed and roads_closed}}
  D13: {group: exit-dwarf, title: dwarf D13, with: {route: III-N, shunting: N.shunting, line_clear: UN.proceed and roads_closed}}
  D14: {group: exit-dwarf, title: dwarf D14, with: {route: Y-N, shunting: yard.shunting, line_clear: UN.proceed and roads_closed}}
  S.exit_shown: D1.shunt or D1.caution or D2.shunt or D2.caution or D3.shunt or D3.caution or D4.shunt or D4.caution
  N.exit_shown: D11.shunt or D11.caution or D12.shunt or D12.caution or D13.shunt or D13.caution or D14.shunt or D14.caution
  D5: {group: engine-dwarf, title: dwarf D5, with: {route: Lok-Spur, shunting: yard.shunting}}
  D6: {group: engine-dwarf, title: dwarf D6, with: {route: Spur-Lok, shunting: yard.shunting}}
  D15: {group: engine-dwarf, title: dwarf D15, with: {route: Lok-Shed, shunting: yard.shunting}}
  D16: {group: engine-dwarf, title: dwarf D16, with: {route: Shed-Lok, shunting: yard.shunting}}
  D17.unused: {coil: yard.shunting, description: dwarf D17 is not in use}

outputs: [A.caution, B.caution, D17.unused, yard.siren]

invariants:
  A needs a whole and clear way, with the yard turned away: >-
    not A.green1 or S1.clear and F4.secured and 3.at_plus and 4.at_plus
    and (1.at_plus and 6.at_plus and 7.at_plus and F1.secured and I.clear
    or A.green2.alight and (1.at_minus and 2.at_plus and 6.at_plus and 7.at_plus and II.clear
    or 1.at_minus and 2.at_minus and 3.at_plus and F2.secured and III.clear))
  caution at A needs the main signal at stop, and a whole way: >-
    not A.caution or A.red and not A.green1 and F4.secured
    and (1.at_plus and 6.at_plus and 7.at_plus and F1.secured
    or 1.at_minus and 2.at_plus and 6.at_plus and 7.at_plus
    or 1.at_minus and 2.at_minus and 3.at_plus and F2.secured
    or 1.at_minus and 2.at_minus and 3.at_minus and 4.at_minus and 5.at_plus)
  each exit dwarf in the south needs its own way, clear: >-
    (not (D1.shunt or D1.caution) or 1.at_plus and 6.at_plus and 7.at_plus and F1.secured)
    and (not (D2.shunt or D2.caution) or 1.at_minus and 2.at_plus and 6.at_plus and 7.at_plus)
    and (not (D3.shunt or D3.caution) or 1.at_minus and 2.at_minus and 3.at_plus and F2.secured)
    and (not (D4.shunt or D4.caution) or 1.at_minus and 2.at_minus and 3.at_minus and 4.at_minus and 5.at_plus)
    and (not S.exit_shown or S1.clear)
  an exit dwarf in the south shows proceed only with the line exit signal: >-
    not (D1.shunt or D2.shunt or D3.shunt or D4.shunt) or US.green1.alight and LS.clear
  no entry from the south is signalled against an exit or shunting: >-
    not (A.green1 or A.caution) or not (S.exit_shown or US.green1
    or D1.unused or D2.unused or D3.unused or D11.unused or D12.unused or D13.unused)
  no point in the south moves in a locked route: >-
    A-I.Sp and A-II.Sp and A-III.Sp and A-Y.Sp and I-S.Sp and II-S.Sp and III-S.Sp and Y-S.Sp
    or not (1.to_plus or 1.to_minus or 2.to_plus or 2.to_minus or 3.to_plus or 3.to_minus or 4.to_plus or 4.to_minus)
  B needs a whole and clear way, with the yard turned away: >-
    not B.green1 or N1.clear and R1.clear and R2.clear and R3.clear and 13.at_plus and 14.at_plus
    and (11.at_plus and 6.at_plus and 7.at_plus and F1.secured and I.clear
    or B.green2.alight and (11.at_minus and 12.at_plus and 6.at_plus and 7.at_plus and II.clear
    or 11.at_minus and 12.at_minus and 13.at_plus and F2.secured and III.clear))
  caution at B needs the main signal at stop, and a whole way: >-
    not B.caution or B.red and not B.green1
    and (11.at_plus and 6.at_plus and 7.at_plus and F1.secured
    or 11.at_minus and 12.at_plus and 6.at_plus and 7.at_plus
    or 11.at_minus and 12.at_minus and 13.at_plus and F2.secured
    or 11.at_minus and 12.at_minus and 13.at_minus and 14.at_minus and 15.at_plus)
  each exit dwarf in the north needs its own way, clear: >-
    (not (D11.shunt or D11.caution) or 11.at_plus and 6.at_plus and 7.at_plus and F1.secured)
    and (not (D12.shunt or D12.caution) or 11.at_minus and 12.at_plus and 6.at_plus and 7.at_plus)
    and (not (D13.shunt or D13.caution) or 11.at_minus and 12.at_minus and 13.at_plus and F2.secured)
    and (not (D14.shunt or D14.caution) or 11.at_minus and 12.at_minus and 13.at_minus and 14.at_minus and 15.at_plus)
    and (not N.exit_shown or N1.clear and R1.clear and R2.clear and R3.clear)
  an exit dwarf in the north shows proceed only with the line exit signal: >-
    not (D11.shunt or D12.shunt or D13.shunt or D14.shunt) or UN.green1.alight and LN.clear
  no entry from the north is signalled against an exit or shunting: >-
    not (B.green1 or B.caution) or not (N.exit_shown or UN.green1
    or D1.unused or D2.unused or D3.unused or D11.unused or D12.unused or D13.unused)
  no point in the north moves in a locked route: >-
    B-I.Sp and B-II.Sp and B-III.Sp and B-Y.Sp and I-N.Sp and II-N.Sp and III-N.Sp and Y-N.Sp
    or not (11.to_plus or 11.to_minus or 12.to_plus or 12.to_minus or 13.to_plus or 13.to_minus or 14.to_plus or 14.to_minus)
  proceed over the roads needs all barriers down: >-
    not (B.green1 or D11.shunt or D12.shunt or D13.shunt or D14.shunt)
    or V1.down and V2.down and V3.down and not (V1.open or V2.open or V3.open)
  the two entry signals never admit trains to one track: >-
    not ((A.green1 or A.caution) and (B.green1 or B.caution) and (1.at_plus and 11.at_plus
    or 1.at_minus and 11.at_minus and (2.at_plus and 12.at_plus
    or 2.at_minus and 12.at_minus and (3.at_plus and 13.at_plus or 3.at_minus and 13.at_minus))))
  an engine is signalled only over a whole and clear way: >-
    (not (D15.shunt or D16.shunt) or 14.at_plus and 15.at_minus and 16.at_minus and Sp16.at_minus and N4.clear and N6.clear)
    and (not (D5.shunt or D6.shunt) or 4.at_plus and 5.at_minus and S4.clear)
    and (not (D6.shunt or D16.shunt) or Lok.clear and F3.secured)
  no two engines are signalled towards each other: not (D16.shunt and (D15.shunt or D6.shunt) or D5.shunt and D6.shunt)
  nothing is signalled in the yard while it is free for shunting: >-
    not (D4.unused or D17.unused) or not (D5.shunt or D6.shunt or D15.shunt or D16.shunt
    or D4.shunt or D4.caution or D14.shunt or D14.caution or A.caution and 3.at_minus or B.caution and 13.at_minus)
  no two entries are locked to one track: >-
    not (A-I.locked and B-I.locked or A-II.locked and B-II.locked or A-III.locked and B-III.locked or A-Y.locked and B-Y.locked)
  no entry is locked against an exit: >-
    (S.entries_free or I-S.Sp and II-S.Sp and III-S.Sp and Y-S.Sp) and (N.entries_free or N.exits_free)
  no two engine moves are locked towards each other: >-
    not (Shed-Lok.locked and (Lok-Shed.locked or Spur-Lok.locked) or Lok-Spur.locked and Spur-Lok.locked)
  no point of the engine road or between tracks I and II moves in a locked route: >-
    not ((5.to_plus or 5.to_minus) and (A-Y.locked or Y-S.locked or Lok-Spur.locked or Spur-Lok.locked)
    or (15.to_plus or 15.to_minus) and (B-Y.locked or Y-N.locked or Lok-Shed.locked or Shed-Lok.locked)
    or (16.to_plus or 16.to_minus or Sp16.to_plus or Sp16.to_minus) and (Lok-Shed.locked or Shed-Lok.locked)
    or (6.to_plus or 6.to_minus or 7.to_plus or 7.to_minus) and (A-I.locked or B-I.locked or I-S.locked or I-N.locked
    or A-II.locked or B-II.locked or II-S.locked or II-N.locked))

plan:
  tracks:
    South: {section: LS, length: 300}
    InS: {section: S1, length: 20}
    Mill: {length: 80}
    Goods: {length: 300}
    Ia: {section: I, length: 250}
    Ib: {section: I, length: 250}
    IIa: {section: II, length: 280}
    IIb: {section: II, length: 280}
    III: {length: 450}
    IV: {length: 420}
    V: {length: 390}
    VI: {length: 360}
    VII: {length: 330}
    VIII: {length: 300}
    IX: {length: 270}
    Spur: {length: 200}
    LokS: {section: Lok, length: 120}
    Lok: {length: 200}
    LokN: {section: Lok, length: 120}
    Coal: {length: 60}
    Turntable: {length: 30}
    Stub: {length: 200}
    Shed: {length: 120}
    InN: {section: N1, length: 80}
    R1: {length: 100}
    R2: {length: 100}
    R3: {length: 100}
    North: {section: LN, length: 300}
  points:
    "1": {section: S1}
    "2": {section: S1}
    "3": {section: S1, pair: "4"}
    "4": {section: S4}
    "5": {section: S4}
    "6": {section: I, pair: "7"}
    "7": {section: II}
    "11": {section: N1}
    "12": {section: N1}
    "13": {section: N1, pair: "14"}
    "14": {section: N4}
    "15": {section: N4}
    "16": {section: N6, pair: Sp16}
    "21": {section: I, drive: hand}
    "22": {section: I, drive: hand}
    "23": {section: III, drive: hand}
    "25": {section: III, drive: hand}
    "24": {drive: hand}
    "26": {drive: hand}
    "27": {section: Lok, drive: hand}
    "28": {section: Lok, drive: hand}
    "29": {section: S1, drive: hand}
    "41": {drive: hand}
    "42": {drive: hand}
    "43": {drive: hand}
    "44": {drive: hand}
    "45": {drive: hand}
    "51": {drive: hand}
    "52": {drive: hand}
    "53": {drive: hand}
    "54": {drive: hand}
    "55": {drive: hand}
  derailers:
    Sp16: {section: N6}
    Sp21: {drive: hand}
    Sp22: {drive: hand}
    Sp27: {drive: hand}
    Sp29: {drive: hand}
  links:
    # The southern end
    South.a: line
    South.b: InS.a
    InS.b: 29.toe
    29.minus: Sp29.a
    Sp29.b: Mill.a
    Mill.b: buffer
    29.plus: 1.toe
    1.minus: 2.toe
    2.minus: 3.toe
    3.minus: 4.minus
    Spur.a: buffer
    Spur.b: 4.plus
    4.toe: 5.toe
    # The main tracks
    1.plus: 21.toe
    21.plus: Ia.a
    Ia.b: 6.toe
    6.plus: Ib.a
    Ib.b: 22.plus
    22.toe: 11.plus
    21.minus: Sp21.a
    Sp21.b: Goods.a
    Goods.b: Sp22.a
    Sp22.b: 22.minus
    6.minus: 7.minus
    2.plus: IIa.a
    IIa.b: 7.plus
    7.toe: IIb.a
    IIb.b: 12.plus
    3.plus: 23.toe
    23.plus: III.a
    III.b: 25.plus
    25.toe: 13.plus
    # The yard
    23.minus: 24.minus
    25.minus: 26.minus
    5.plus: 41.toe
    15.plus: 51.toe
    41.plus: 24.plus
    24.toe: IV.a
    IV.b: 26.toe
    26.plus: 51.plus
    41.minus: 42.toe
    42.plus: V.a
    42.minus: 43.toe
    43.plus: VI.a
    43.minus: 44.toe
    44.plus: VII.a
    44.minus: 45.toe
    45.plus: VIII.a
    45.minus: IX.a
    51.minus: 52.toe
    52.plus: V.b
    52.minus: 53.toe
    53.plus: VI.b
    53.minus: 54.toe
    54.plus: VII.b
    54.minus: 55.toe
    55.plus: VIII.b
    55.minus: IX.b
    # The engine road
    5.minus: LokS.a
    LokS.b: 27.toe
    27.minus: Sp27.a
    Sp27.b: Coal.a
    Coal.b: buffer
    27.plus: Lok.a
    Lok.b: 28.plus
    Turntable.a: buffer
    Turntable.b: 28.minus
    28.toe: LokN.a
    LokN.b: 15.minus
    # The northern end
    15.toe: 14.toe
    14.plus: 16.toe
    16.plus: Stub.a
    Stub.b: buffer
    16.minus: Sp16.a
    Sp16.b: Shed.a
    Shed.b: buffer
    14.minus: 13.minus
    13.toe: 12.minus
    12.toe: 11.minus
    11.toe: InN.a
    InN.b: R1.a
    R1.b: R2.a
    R2.b: R3.a
    R3.b: North.a
    North.b: line
  signals:
    A: {at: South.b, kind: combined, greens: 2}
    B: {at: North.a, kind: combined, greens: 2}
    US: {at: InS.a, kind: block}
    UN: {at: R3.b, kind: block}
    # The exit dwarfs govern trains too, which is what `combined` tells the simulated ones.
    D1: {at: 21.toe, kind: combined}
    D2: {at: IIa.a, kind: combined}
    D3: {at: 23.toe, kind: combined}
    D4: {at: 41.toe, kind: combined}
    D11: {at: 22.toe, kind: combined}
    D12: {at: IIb.b, kind: combined}
    D13: {at: 25.toe, kind: combined}
    D14: {at: 51.toe, kind: combined}
    D5: {at: LokS.a, kind: dwarf}
    D6: {at: Spur.b, kind: dwarf}
    D15: {at: LokN.b, kind: dwarf}
    D16: {at: Shed.a, kind: dwarf}
    D17: {at: Stub.a, kind: dwarf}
  level_crossings:
    V1: R1
    V2: R2
    V3: R3
  rules: {overlap: none}

operating_rules:
  the yard is outside the interlocking:
    reason: A train is admitted at caution only as far as the ladder, where the shunters take over.
    stops: [5.plus, 15.plus]
  no emergency release under a train:
    reason: The time relay frees the routes of its end even under the tail of a long train, so the signaller waits until no train runs.
    assume: >-
      not ((S.emergency.running and S.emergency.done or N.emergency.running and N.emergency.done
      or yard.emergency.running and yard.emergency.done)
      and (train.past.A or train.past.D1 or train.past.D2 or train.past.D3 or train.past.D4 or train.past.US
      or train.past.B or train.past.D11 or train.past.D12 or train.past.D13 or train.past.D14 or train.past.UN
      or train.past.D5 or train.past.D6 or train.past.D15 or train.past.D16))
  the points in the engine road wait for an arriving engine:
    reason: Its route is free once the engine is wholly on the engine road, with points still under or ahead of it.
    assume: not (F3.free and train.in.Lok and (train.past.D6 or train.past.D16))
  the points in a main track wait for an arriving train:
    reason: An entry is free once the train is wholly on its track, with points still under or ahead of it.
    assume: >-
      not ((F1.free or F2.free or S.permit and N.permit) and (train.in.I or train.in.II or train.in.III)
      and (train.past.A or train.past.B))
  each departure waits until the last one's route is free:
    reason: A dwarf that is cleared again just behind a train loses its route with that train's release.
    assume: not (S.go and not S.free and train.in.LS or N.go and not N.free and train.in.LN)
weaknesses:
  caution needs no barriers:
    reason: A dwarf at caution proves nothing of the roads, so the signaller lowers the barriers first.
    assume: >-
      (not (B.admit or N.go) or roads_closed)
      and (not (B.caution or D11.caution or D12.caution or D13.caution or D14.caution)
      or (V1.secured or V1.open) and (V2.secured or V2.open) and (V3.secured or V3.open))
  a yard route ignores the shed's side:
    reason: Only the dwarfs guard that flank, so the signaller keeps point 16 clear and at plus.
    assume: B-Y.Sp and Y-N.Sp or 16.SS+ and N6.clear
    properties: derailer Sp16 never starts while a signalled path needs it

field:
  relays:
    F1.secured: 21.at_plus and Sp21.at_plus and 22.at_plus and Sp22.at_plus and not F1.unlocked
    21.unlocked: F1.unlocked
    Sp21.unlocked: F1.unlocked
    22.unlocked: F1.unlocked
    Sp22.unlocked: F1.unlocked
    F2.secured: 23.at_plus and 24.at_plus and 25.at_plus and 26.at_plus and not F2.unlocked
    23.unlocked: F2.unlocked
    24.unlocked: F2.unlocked
    25.unlocked: F2.unlocked
    26.unlocked: F2.unlocked
    F3.secured: 27.at_plus and Sp27.at_plus and 28.at_plus and not F3.unlocked
    27.unlocked: F3.unlocked
    Sp27.unlocked: F3.unlocked
    28.unlocked: F3.unlocked
    F4.secured: 29.at_plus and Sp29.at_plus and not F4.unlocked
    29.unlocked: F4.unlocked
    Sp29.unlocked: F4.unlocked
    1.crank_in: true
    2.crank_in: true
    3.crank_in: true
    5.crank_in: true
    6.crank_in: true
    11.crank_in: true
    12.crank_in: true
    13.crank_in: true
    15.crank_in: true
    16.crank_in: true
    A: {group: simulated-entry-signal}
    B: {group: simulated-entry-signal}
    US: {group: simulated-main-signal}
    UN: {group: simulated-main-signal}
    V1: {group: simulated-barriers}
    V2: {group: simulated-barriers}
    V3: {group: simulated-barriers}
    D1.proceed: D1.shunt or D1.caution
    D2.proceed: D2.shunt or D2.caution
    D3.proceed: D3.shunt or D3.caution
    D4.proceed: D4.shunt or D4.caution
    D11.proceed: D11.shunt or D11.caution
    D12.proceed: D12.shunt or D12.caution
    D13.proceed: D13.shunt or D13.caution
    D14.proceed: D14.shunt or D14.caution
