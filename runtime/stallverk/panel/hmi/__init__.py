"""A station's screen for other people's HMIs: as SVG with a list of bindings, and as a FUXA project."""
