# WAGO 750 couplers with the watchdog registers from 0x1000. The PFC controllers have others.
# Written from the manual, and not run against hardware.
format: 1
description: WAGO 750
time_unit: 100ms
when_expired: refuses
outputs_fall_to: zero
fed_by: writes
arm:
  - {write: holding 0x1005, value: 0xAAAA}   # stop it, because its settings are locked while it runs
  - {write: holding 0x1005, value: 0x5555}
  - {write: holding 0x1008, value: 0x55AA}   # clear an expiry
  - {write: holding 0x1000, value: time}
  - {write: holding 0x1001, value: 0xC030}   # only writes feed it: functions 5, 6, 15 and 16
  - {write: holding 0x1003, value: 1}        # start it
feed:
  - {write: holding 0x1003, value: count}
check:
  - {read: holding 0x1006, value: 1}         # 0 is off, and 2 is expired
disarm:
  - {write: holding 0x1005, value: 0xAAAA}
  - {write: holding 0x1005, value: 0x5555}
