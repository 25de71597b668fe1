# Two tracks on a single line, where trains can meet.
#
#                       W2 <|  2  |> E2
#                      .-----------------.
#   West ---|> A -- 101 ----------------- 102 -- B <|--- East
#                       W1 <|  1  |> E1
format: 1
name: passing-loop
layout:
  tracks:
    West: {length: 400}
    "1": {length: 450}
    "2": {length: 450}
    East: {length: 400}
  points:   # slow on both legs, so that one green will do for either track
    "101": {section: T101, length: 100, speed: 40}
    "102": {section: T102, length: 100, speed: 40}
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
    E1: {at: 1.b}
    E2: {at: 2.b}
    W1: {at: 1.a}
    W2: {at: 2.a}
  rules:
    overlap: 100   # metres: the far points, so that a train can wait at the other entry signal
invariants:
  the entry signals never clear together: not (A.proceed and B.proceed)
  one train at a time leaves to the east: not (E1.proceed and E2.proceed)
  one train at a time leaves to the west: not (W1.proceed and W2.proceed)
