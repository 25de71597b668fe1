"""A halt with each kind of equipment that an emergency command is for."""

HALT = """
name: halt
layout:
  tracks:
    West: {length: 400}
    "1": {length: 300, detection: axle_counter}
    "2": {length: 300}
    Siding: {length: 100, detection: none}
  points: {"101": {section: T101, length: 50}}
  links:
    West.a: line
    West.b: 101.toe
    101.plus: 1.a
    101.minus: 2.a
    1.b: line
    2.b: Siding.a
    Siding.b: buffer
  signals:
    A: {at: West.b}
    W: {at: 1.a}
    S: {at: 2.a}
  level_crossings: {Road: {tracks: ["2"], obstacle: true, lights: true, warning_time: 1s}}
  rules:
    overlap: none
    flank: none
    release_delay: 50ms
    manual_release: 20s
    emergency_release: 3s
field: {throw_time: 300ms}
buttons:
  bypass: {description: "bridge the <b>gate</b> contact", emergency: true}
relays:
  bypassed: {coil: bypass, notice: event, up: the gate contact is bridged}
"""

#: The commands for failed or missing equipment, as OPC UA folder and method.
DEGRADED_COMMANDS = [
    ("Routes", "Release"),
    ("Routes", "EmergencyLock"),
    ("Points", "EmergencyPlus"),
    ("Points", "EmergencyMinus"),
    ("Points", "Reset"),
    ("LevelCrossings", "Reset"),
    ("Sections", "ResetCounter"),
    ("Sections", "ReportClear"),
]
