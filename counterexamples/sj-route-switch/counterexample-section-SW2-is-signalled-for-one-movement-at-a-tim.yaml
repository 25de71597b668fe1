format: 1
name: 'counterexample: section SW2 is signalled for one movement at a time'
description: Written by stallverk prove, with the inputs and commands of a run that goes wrong.
start: cold
field: false
steps:
- say: 'cold start, with the field at rest, 101.at_plus goes false, 101b.at_plus goes false, 103.at_plus goes false,
    101 comes to minus, 101b comes to minus, 103 comes to minus: U1.red picks, U2.red picks, A1.red picks, A2.red
    picks, B1.red picks, B2.red picks, M1.red picks, M2.red picks, M3.red picks, N1.red picks, N2.red picks, N3.red
    picks'
- set:
    go: true
    insulated: true
    mains: true
    LW1.clear: true
    LW2.clear: true
    SW1.clear: true
    SW2.clear: true
    S1.clear: true
    S2.clear: true
    S3W.clear: true
    S3E.clear: true
    SE1.clear: true
    SE2.clear: true
    LE1.clear: true
    LE2.clear: true
    102.at_plus: true
    102b.at_plus: true
    104.at_plus: true
    105.at_plus: true
    105.secured: true
    V.down: true
    V.lights.alight: true
    A1.distant.alight: true
    A2.distant.alight: true
    B1.distant.alight: true
    B2.distant.alight: true
- wait: 10ms
- say: wait 60s
- wait: 60s
- say: 'W1.outward goes true, 101.at_minus goes true, 101b.at_minus goes true, 103.at_minus goes true, U1.green1.alight
    goes true, M3.green1.alight goes true, press W1.west, press 3.west, turn W1.block on: V.open picks, W1.request
    picks, U1.green1 picks, U1.red drops, M3.green1 picks, M3.red drops, M3.shunt picks, N1.unused picks, N2.unused
    picks'
- set:
    W1.outward: true
    101.at_minus: true
    101b.at_minus: true
    103.at_minus: true
    U1.green1.alight: true
    M3.green1.alight: true
    W1.west: true
    3.west: true
    W1.block: true
- wait: 10ms
- expect: not (A1.red and A2.red and M2.red and M3.green1 and M3.shunt)
