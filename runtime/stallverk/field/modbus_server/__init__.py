"""Modbus TCP with the other side as master: Stallverk is the server."""
