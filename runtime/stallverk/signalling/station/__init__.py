"""The station as a whole: the start-up lock, the stop switch and unattended working."""
