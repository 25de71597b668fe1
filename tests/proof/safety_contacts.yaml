# The safety contacts of the standard relay groups: by duty, then by the relay in whose circuit they are.
# Each is removed, and each is inverted, in yard.yaml. The proof must find every such fault, or prove
# the station safe in spite of it; in that case the fault is listed here with the reason.
track clear:
  route-prove/safe:
    section/clear: {removed: "`wanted` drops the signal on the same contact"}
  route-prove/wanted:
    section/clear: {inverted: "`safe` has the same contact, and the signal only drops sooner"}
  route-request/possible:
    section/clear: {removed: &later the signal checks it again before it clears, inverted: *later}
  overlap-hold/proved:
    section/clear:
  point-motor-state/idle:
    section/clear:
  signal-dwarf/shunt:
    section/clear:
  route-dwarf/passes:
    section/clear: {inverted: &less it only allows less}
detection:
  point/in_plus:
    point/at_plus:
    point/at_minus:
  point/in_minus:
    point/at_minus:
    point/at_plus:
  point-motor/detected_plus:
    point/in_plus:
    point-motor-state/drivable:
  point-motor/detected_minus:
    point/in_minus:
    point-motor-state/drivable:
  point-hand-state/lies_minus:
    point-hand-state/secured:
  route-prove/safe:
    point-motor/detected_plus:
    point-motor/detected_minus:
    point-hand/detected_minus:
    level-crossing/secured:
    overlap-hold/proved:
  overlap-hold/proved:
    point-motor/detected_plus:
  level-crossing/secured:
    level-crossing/down: {removed: "`believed` has the same contact"}
conflict:
  route-request/possible:
    section-hold/routed:
    section-hold/overlapped:
    area/given: {removed: "the area's points are given too, and the route needs them"}
    station/accepting:
  route-request/eligible:
    route-request/possible:
  route-grant/granted:
    route-queue/served:
    route-grant/turn_taken:
  section-hold/routed:
    route-lock/locked:
  section-hold/overlapped:
    overlap-section/covers:
  area/possible:
    section-hold/routed: {removed: &held the route holds the area's point as well, inverted: *held}
point lock:
  point-motor-state/idle:
    section-hold/routed: {removed: &own the point's own lock holds it, inverted: *own}
    point-hold/held_plus:
    point-hold/held_minus:
    station/accepting:
  point-judge/free:
    point-judge/movable:
    section-hold/overlapped:
  point-motor/may_obey:
    point-judge/free:
  point-motor-state/idle_on_site:
    point-local/permitted:
  point-motor/to_minus:
    point-motor/to_plus: {removed: no command starts both throws in one scan, inverted: *less}
  point-hold/held_plus:
    route-lock/locked:
  point-hold/held_minus:
    route-lock/locked:
  point-local/may_give:
    point-hold/held_plus:
    point-hold/held_minus:
    section-hold/overlapped:
    station/starting:
flank:
  route-request/possible:
    point-judge/may_plus:
    point-judge/may_minus:
    signal-protect/protects: {removed: *later}
    signal-hold/held_at_stop: {removed: every route from a flank signal here needs a section of the other route}
  route-prove/safe:
    route-prove/flank_protected:
  route-prove/flank_protected:
    point-motor/detected_plus:
    point-motor/detected_minus:
    point-hand/detected_plus:
    signal-protect/protects:
    section/clear:
  signal-protect/protects:
    signal/answering:
sectional release:
  route-lock/locked:
    route-passage/passed: {removed: "the first lock waits for `real`, and each further one for that"}
    route-passage/reached: {removed: &enough "`passed` is enough", inverted: *enough}
    route-lock/locked:
    section/clear:
    section/vacated:
    signal/answering:
  route-passage/passed:
    route-passage/reached:
    section/clear: {removed: &vacated the lock also waits for `vacated`, inverted: *vacated}
    section/occupied: {removed: &reached "`reached` is enough", inverted: *reached}
  route-passage/reached:
    section/entered: {removed: *less}
  route-cancel/watching:
    route-cleared/cleared: {removed: no train is signalled into a route that has not cleared, inverted: *less}
  route-cancel/expired:
    route-cancel/cancelling:
    signal/answering:
  route-cancel/prompt:
    route-cancel/called_off:
    route-cleared/cleared:
  route-overlap/stopped:
    route-passage/reached: {removed: *less}
    route-lock/locked: {removed: *less}
  route-overlap/overlap:
    route-lock/locked:
    route-overlap/run_through: {removed: &empty "a last section that has stayed clear is enough", inverted: *empty}
    section/clear:
