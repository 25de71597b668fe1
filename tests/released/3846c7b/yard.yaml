name: yard
layout:
  tracks: {Far: {}, West: {}, "1": {description: "=Platform <b>&"}, "2": {}, "3": {}}
  points: {"101": {section: T101, description: The entry point}}
  links:
    Far.a: line
    Far.b: West.a
    West.b: 101.toe
    101.plus: 1.a
    101.minus: 2.a
    2.b: 3.a
    1.b: line
    3.b: buffer
  signals:
    FA: {at: Far.b, kind: distant}
    A: {at: West.b, lamp_proving: true, greens: 2}
    W: {at: 1.a, announces: true}
    S: {at: 3.a, kind: dwarf}
  level_crossings: {Road: ["2"]}
  areas: {Sidings: ["3"]}
  rules:
    overlap: none
    flank: none
    release_delay: 50ms
    manual_release: 60s
    area_release: 50ms
    local_release: 60s
    lamp_timeout: 2s
    selection: true
    unattended: true
invariants:
  entry/exit never clear together: not (A.proceed and W.proceed)
  one siding is clear: 2.clear or 3.clear or not 2.clear.valid
