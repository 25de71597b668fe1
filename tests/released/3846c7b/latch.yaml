format: 1
name: latch
buttons: [free]
relays:
  starting: {pick: runtime.cold, drop: true}
  lock: {pick: runtime.cold, drop: free}
outputs: [starting, lock]
