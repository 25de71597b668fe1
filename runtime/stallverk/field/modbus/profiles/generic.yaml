# A device whose watchdog is set up in the device itself, and recovers by itself.
# What feeds it is not known here. The map may say so, with `fed_by`.
format: 1
description: a watchdog that is set up in the device
when_expired: resumes
