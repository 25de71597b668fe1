"""The panel process, as the executor starts it."""

import os

from stallverk.system.children import socket_to_parent

from .process import run

if __name__ == "__main__":
    os._exit(run(socket_to_parent()))  # tearing down the address space takes long, and serves nobody
