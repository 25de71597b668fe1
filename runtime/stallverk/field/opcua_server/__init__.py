"""An interlocking that is an OPC UA server. Only the simulated field speaks to it."""
