format: 1
description: A blocked point is not thrown, but a route may use it as it lies.
steps:
  - press: 101.block
  - press: A-E2.set
  - expect_notice: "route A-E2 is refused: point 101 is blocked"
  - set_route: A-E1
  - expect: A.proceed
