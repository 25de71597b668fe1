"""A fork that trains run through in two seconds, for tests in real time."""

FORK = """
name: fork
layout:
  tracks: {In: {length: 30}, Main: {length: 30}, Branch: {length: 30}}
  points: {"1": {section: T1, length: 30, speed: 40}}
  links: {In.a: line, In.b: 1.toe, 1.plus: Main.a, 1.minus: Branch.a, Main.b: line, Branch.b: line}
  signals: {A: In.b, B: Main.a, C: Branch.a}
  rules: {release_delay: 200ms}
field: {throw_time: 200ms}
"""

TRAIN = "{from: In.a, length: 30, speed: 250}"
