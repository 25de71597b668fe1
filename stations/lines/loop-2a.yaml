# A station between two stretches with line block of type 2a.
#
#                                      W2 <|  2  |> E2
#                                     .-----------------.
#   (line block) --- West ---|> A -- 101 ----------------- 102 -- B <|--- East --- (line block)
#                                      W1 <|  1  |> E1
format: 1
name: loop-2a
description: A passing loop with line block at both ends, which can be left unattended.
scan: 50ms
layout:
  tracks:
    West: {length: 200}
    "1": {length: 200}
    "2": {length: 200}
    East: {length: 200}
  points:   # slow on both legs, so that one green will do for either track
    "101": {section: T101, length: 60, speed: 40}
    "102": {section: T102, length: 60, speed: 40}
  links:
    West.a: line
    West.b: 101.toe
    101.plus: 1.a
    101.minus: 2.a
    1.b: 102.plus
    2.b: 102.minus
    102.toe: East.a
    East.b: line
  signals: {A: West.b, B: East.a, E1: 1.b, E2: 2.b, W1: 1.a, W2: 2.a}
  rules: {overlap: 60}
  line_blocks:
    west: {at: West.a, type: 2a, link_age: 250ms}
    east: {at: East.b, type: 2a, link_age: 250ms}
  through: [west, east]
invariants:
  unattended, the entry signals never both clear: not (station.unattended and A.proceed and B.proceed)
