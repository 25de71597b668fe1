"""The panel for HMIs that have only Modbus TCP."""
