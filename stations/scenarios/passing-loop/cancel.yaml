format: 1
description: A cancelled route is held for 60 s if its signal has cleared, and for longer under and ahead of a vehicle.
steps:
  - set_route: A-E1
  - press: A.cancel
  - expect_panel: {Signals/A/Aspect: stop, Routes/A-E1/State: cancelling}
  - expect: A-E1.intact
    for: 59.9s
  - expect: not A-E1.busy
    within: 200ms
  - set_route: A-E1
  - press: A.cancel
  - set: {T101.clear: false}
  - expect: A-E1.intact
    for: 10min
  - say: The time begins anew once the section is clear.
  - release: T101.clear
  - expect: A-E1.intact
    for: 61s
  - expect: not A-E1.busy
    within: 2s
