# Beckhoff BK9000, BK9050 and BK9100. Written from manuals of this family, and not run against hardware.
#
# The first write of an output starts the watchdog, and its settings are locked while it runs. The manual
# does not say whether a reset stops one that is running. So the settings are written both before the first
# output and after the reset. They are retained, so reading them back shows no reboot.
format: 1
description: Beckhoff BK9000
time_unit: 1ms
when_expired: refuses
outputs_fall_to: zero
fed_by: writes
prepare:
  - {write: holding 0x1120, value: time, optional: true}
  - {write: holding 0x1122, value: 0, optional: true}   # only writes feed it
arm:
  - {write: holding 0x1121, value: 0xBECF}   # clear an expiry
  - {write: holding 0x1121, value: 0xAFFE}
  - {write: holding 0x1120, value: time, optional: true}
  - {write: holding 0x1122, value: 0, optional: true}
check:
  - {read: holding 0x1120, value: time}
  - {read: holding 0x1122, value: 0}
