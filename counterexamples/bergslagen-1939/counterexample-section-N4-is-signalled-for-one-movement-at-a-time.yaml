format: 1
name: 'counterexample: section N4 is signalled for one movement at a time'
description: Written by stallverk prove, with the inputs and commands of a run that goes wrong.
start: cold
field: false
steps:
- say: 'cold start, with the field at rest, 11.at_plus goes false, 12.at_plus goes false, 13.at_plus goes false,
    14.at_plus goes false, 11 comes to minus, 12 comes to minus, 13 comes to minus, 14 comes to minus: 11.bell picks,
    12.bell picks, 13.bell picks, US.red picks, UN.red picks, A.red picks, B.red picks'
- set:
    21.at_plus: true
    Sp21.at_plus: true
    22.at_plus: true
    Sp22.at_plus: true
    23.at_plus: true
    24.at_plus: true
    25.at_plus: true
    26.at_plus: true
    27.at_plus: true
    Sp27.at_plus: true
    28.at_plus: true
    29.at_plus: true
    Sp29.at_plus: true
    LS.clear: true
    S1.clear: true
    S4.clear: true
    I.clear: true
    II.clear: true
    III.clear: true
    N1.clear: true
    N4.clear: true
    N6.clear: true
    R1.clear: true
    R2.clear: true
    R3.clear: true
    LN.clear: true
    Spur.clear: true
    Lok.clear: true
    Shed.clear: true
    1.at_plus: true
    1.crank_in: true
    2.at_plus: true
    2.crank_in: true
    3.at_plus: true
    3.crank_in: true
    4.at_plus: true
    5.at_plus: true
    5.crank_in: true
    6.at_plus: true
    6.crank_in: true
    7.at_plus: true
    11.crank_in: true
    12.crank_in: true
    13.crank_in: true
    15.at_plus: true
    15.crank_in: true
    16.at_plus: true
    16.crank_in: true
    Sp16.at_plus: true
    F1.secured: true
    F2.secured: true
    F3.secured: true
    F4.secured: true
    V1.down: true
    V1.lights.alight: true
    V2.down: true
    V2.lights.alight: true
    V3.down: true
    V3.lights.alight: true
    A.distant.alight: true
    B.distant.alight: true
- wait: 10ms
- say: wait 60s
- wait: 60s
- say: '11.at_minus goes true, 12.at_minus goes true, 13.at_minus goes true, 14.at_minus goes true, press N.go,
    turn yard.withdraw on: 11.bell drops, 12.bell drops, 13.bell drops, D14.caution picks'
- set:
    11.at_minus: true
    12.at_minus: true
    13.at_minus: true
    14.at_minus: true
    N.go: true
    yard.withdraw: true
- wait: 10ms
- expect: not (A.red and B.red and D14.caution)
