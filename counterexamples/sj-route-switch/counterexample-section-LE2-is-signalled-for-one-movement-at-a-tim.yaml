format: 1
name: 'counterexample: section LE2 is signalled for one movement at a time'
description: Written by stallverk prove, with the inputs and commands of a run that goes wrong.
start: cold
field: false
steps:
- say: 'cold start, with the field at rest, the device of SE1.clear stops answering: U1.red picks, U2.red picks,
    A1.red picks, A2.red picks, B1.red picks, B2.red picks, M1.red picks, M2.red picks, M3.red picks, N1.red picks,
    N2.red picks, N3.red picks'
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
    101.at_plus: true
    101b.at_plus: true
    103.at_plus: true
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
    SE1.clear.valid: false
- wait: 10ms
- say: wait 60s
- wait: 60s
- say: 'N2.green1.alight goes true, press 2.east, press E2.east, turn K15 on: N2.green1 picks, N2.red drops, M1.unused
    picks, M3.unused picks, N2.shunt picks'
- set:
    N2.green1.alight: true
    2.east: true
    E2.east: true
    K15: true
- wait: 10ms
- expect: not (N2.green1 and N2.shunt and N3.red)
