# Advantech ADAM-6000. Modbus cannot set its communication watchdog: do that in the vendor's utility, with
# the idle time and each output's fail-safe value. Not run against hardware.
format: 1
description: Advantech ADAM-6000
when_expired: resumes
fed_by: any-request   # it waits for a packet from any client
