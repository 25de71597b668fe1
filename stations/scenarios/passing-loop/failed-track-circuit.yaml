format: 1
description: With T101 failed, a train is taken into track 2 by emergency commands, with its signal at stop.
steps:
  - never: A.proceed
  - set: {T101.clear: false}
  - press: A-E2.emergency_lock
  - expect_notice: "route A-E2 is refused: section T101 is occupied"
  - press: 101.emergency_minus
  - expect: 101.detected_minus
    within: 5s
  - press: A-E2.emergency_lock
  - expect_panel: {Routes/A-E2/OnSight: true}
    within: 5s
  - press: 101.emergency_plus
  - expect_notice: "point 101 is not thrown: section T101 is locked in a route"
  - run_train: {from: West.a, speed: 20}
  - wait: 80s
  - authorise_train: train
  - expect: not 2.clear
    within: 60s
  - wait: 2min
  - press: A-E2.release
  - expect: not A-E2.busy
    within: 61s
