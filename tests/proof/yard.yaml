# A small station with one of everything that the standard relay groups protect.
#
#                                      stub -- 5 -- Depot
#                                               \
#   West --|> A -- 1 -- Main -|> C ------- 3 --- 4 -- J <|- Road -- East <|-- B
#                   \                     /
#                    Loop -|> D -------- 2 -- Sp -|> H -- 6 -- Yard
#
# 2 protects the main line at plus and 5 at minus. Sp is a derailer, worked by hand.
format: 1
name: yard
layout:
  tracks: [West, Main, Loop, Road, East, Yard, Depot]
  points:
    "1": {section: T1}
    "2": {section: T2, length: 50}
    "3": {section: T3, length: 50}
    "4": {section: T4}
    "5": {section: T5}
    "6": {section: T6}
  derailers:
    Sp: {section: TSp, drive: hand}
  links:
    West.a: line
    West.b: 1.toe
    1.plus: Main.a
    1.minus: Loop.a
    Main.b: 3.plus
    Loop.b: 2.toe
    2.minus: 3.minus
    2.plus: Sp.a
    Sp.b: 6.toe
    6.plus: Yard.a
    6.minus: buffer
    Yard.b: buffer
    3.toe: 4.plus
    4.minus: 5.plus
    5.minus: buffer
    5.toe: Depot.a
    Depot.b: buffer
    4.toe: Road.a
    Road.b: East.a
    East.b: line
  signals:
    A: {at: West.b, kind: combined}
    B: {at: East.a}
    C: {at: Main.b, overlap: full}
    D: {at: Loop.b}
    E: {at: Main.a}
    F: {at: Loop.a}
    G: {at: 6.toe, kind: dwarf}
    H: {at: Sp.b, kind: dwarf}
    J: {at: Road.a, overlap: none}
  level_crossings:
    V: Road
  areas:
    Shunt: [T6, Yard]
  rules: {overlap: 50, speed: 40}
