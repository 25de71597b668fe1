format: 1
description: What a train still stands in is freed only by the emergency release.
steps:
  - set_route: E1-East.b
  - run_train: {at: 1.b}
  - expect: not T102.routed
    within: 30s
  - stop_train: train
  - press: E1.cancel
  - expect: East.routed
    for: 10min
  - press: E1-East.b.release
  - expect: East.routed
    for: 59s
  - expect: not E1-East.b.busy
    within: 2s
