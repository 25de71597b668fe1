# A junction with a geographical interlocking in the manner of SJ's model 65.
# The plan is invented, and the relay groups are reconstructed from a description of the type.
#
# A double line runs from west to east: eastbound trains on track 2, westbound on track 3.
# A branch leaves to the north-east. The yard in the south can be given to free shunting.
format: 1
name: sj-65
description: A junction on a double line, with a branch and a yard.
layout:
  tracks:
    WestLine: {length: 1200}
    WestIn: {length: 1000}
    WestOut: {length: 1000}
    "1": {length: 650}
    "2": {length: 700}
    "3": {length: 700}
    "4": {length: 600}
    Spur: {length: 250}
    Shed: {length: 120}
    Lead: {length: 80}
    Y1: {length: 400}
    Y2: {length: 350}
    Y3: {length: 300}
    Y4: {length: 300}
    Y5: {length: 250}
    Road: {length: 30}
    BranchIn: {length: 150}
    Branch: {length: 1000}
    EastOut: {length: 1000}
    EastLine: {length: 1200, one_way: a-b}
    EastIn: {length: 1000}
  points:
    "401": {section: T401, length: 60, pair: "402"}
    "402": {section: T402, length: 60}
    "403": {section: T402, length: 60, pair: "404"}
    "404": {section: T404, length: 60}
    "405": {section: T405, length: 60}
    "406": {section: T406, length: 60}
    "411": {section: T411, length: 30}
    "412": {section: T411, length: 30}
    "413": {section: T413, length: 30}
    "414": {section: T414, length: 40}
    "420": {section: T420, length: 60}
    "421": {section: T421, length: 60}
    "422": {section: T422, length: 60}
    "423": {section: T423, length: 60}
    "424": {section: T424, length: 60, pair: "425"}
    "425": {section: T425, length: 60}
    "426": {section: T425, length: 60, pair: "427"}
    "427": {section: T427, length: 60}
    "428": {section: T428, length: 40}
    "429": {section: T429, length: 60}
  derailers:
    Sp1: {section: TSp1, length: 10, drive: hand}
  crossings:
    X1: {section: TX1, length: 50}
  slips:
    "407": {section: T407, length: 60}
  links:
    WestLine.a: line
    WestLine.b: WestIn.a
    WestIn.b: 401.toe
    WestOut.a: line
    WestOut.b: 402.plus
    401.minus: 402.minus
    401.plus: 404.plus
    402.toe: 403.toe
    403.minus: 404.minus
    403.plus: 406.toe
    404.toe: 405.toe
    405.minus: 1.a
    405.plus: 2.a
    406.plus: 3.a
    406.minus: 407.a1
    Spur.a: buffer
    Spur.b: 407.a2
    407.b2: 4.a
    407.b1: Lead.a
    Lead.b: 411.toe
    411.plus: 414.toe
    414.plus: Y1.a
    414.minus: Y2.a
    411.minus: 412.toe
    412.plus: Y3.a
    412.minus: 413.toe
    413.plus: Y4.a
    413.minus: Y5.a
    Y1.b: buffer
    Y2.b: buffer
    Y3.b: buffer
    Y4.b: buffer
    Y5.b: buffer
    1.b: 420.toe
    420.minus: 421.minus
    2.b: 421.plus
    421.toe: X1.a1
    3.b: 423.plus
    4.b: 428.toe
    428.plus: 423.minus
    428.minus: Sp1.a
    Sp1.b: Shed.a
    Shed.b: buffer
    423.toe: 422.toe
    422.minus: X1.a2
    420.plus: 429.plus
    X1.b2: 429.minus
    429.toe: Road.a
    Road.b: BranchIn.a
    BranchIn.b: Branch.a
    Branch.b: line
    X1.b1: 424.toe
    422.plus: 425.plus
    424.minus: 425.minus
    424.plus: 427.plus
    425.toe: 426.toe
    426.minus: 427.minus
    426.plus: EastIn.a
    EastIn.b: line
    427.toe: EastOut.a
    EastOut.b: EastLine.a
    EastLine.b: line
  signals:
    FA: {at: WestLine.b, kind: distant}
    A: {at: WestIn.b, kind: combined, greens: 3, announces: true, lamp_proving: true}
    B: {at: EastIn.a, kind: combined, greens: 2, announces: true, lamp_proving: true}
    C: {at: Branch.a, greens: 2}
    E1: {at: 1.b, greens: 2}
    E2: {at: 2.b, greens: 2}
    E3: {at: 3.b, greens: 2}
    E4: {at: 4.b, kind: combined, greens: 2}
    W1: {at: 1.a, greens: 2}
    W2: {at: 2.a, greens: 2}
    W3: {at: 3.a, kind: combined, greens: 2}
    W4: {at: 4.a, kind: combined, greens: 2}
    L1: {at: EastOut.b, kind: block, overlap: none}
    D1: {at: WestOut.b, kind: dwarf}
    D2: {at: Spur.b, kind: dwarf}
    D3: {at: Lead.a, kind: dwarf}
    D4: {at: 407.b1, kind: dwarf}
    D5: {at: Shed.a, kind: dwarf}
    D6: {at: 406.toe, kind: dwarf}
    D7: {at: EastOut.a, kind: dwarf}
  level_crossings:
    V1: {tracks: Road, description: The road over the branch}
  areas:
    Yard: {sections: [Lead, T411, T413, T414, Y1, Y2, Y3, Y4, Y5]}
  routes:
    # The yard and the sidings take shunting movements only.
    A-Y*: {forbid: true}
    E4-Shed.b: {forbid: true}
    W4-Spur.a: {forbid: true}
    A-E4: {greens: 3}   # track 4 is short
  rules:
    overlap: 100
    selection: true
    unattended: true
    stop_switch: true
invariants:
  no train is signalled over the open road: not (C.proceed and V1.open)
  the block signal needs a clear line: not L1.proceed or EastLine.clear
  no movement is signalled over the unlocked derailer: not (D5.shunt and Sp1.unlocked)
