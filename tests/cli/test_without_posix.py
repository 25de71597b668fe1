"""The offline commands, with the modules and names taken away that Windows lacks."""

import subprocess
import sys

import pytest

from support import railml

WITHOUT_POSIX = """
import asyncio, os, select, signal, socket, subprocess, sys, time
for module in ("fcntl", "grp", "pty", "pwd", "resource", "syslog", "termios", "tty"):
    sys.modules[module] = None
for owner, names in {
    os: "chown fchmod fork geteuid getuid killpg mkfifo openpty sched_getaffinity O_DIRECTORY O_NOFOLLOW",
    select: "epoll poll",
    signal: "SIGALRM SIGHUP SIGKILL SIGPIPE SIGQUIT",
    socket: "AF_UNIX SO_PEERCRED SOCK_NONBLOCK",
    time: "clock_gettime clock_gettime_ns CLOCK_BOOTTIME CLOCK_MONOTONIC",
}.items():
    for name in names.split():
        delattr(owner, name)
socket.AF_UNIX_PAIR = socket.AddressFamily(1)
pair = socket.socketpair
socket.socketpair = lambda *_: pair(socket.AF_UNIX_PAIR)
from stallverk.cli import main
main()
"""


@pytest.mark.parametrize(
    "command",
    [
        "--help",
        "check passing-loop --io passing-loop",
        "check --site site.yaml",
        "routes passing-loop",
        "diff passing-loop sj-65 --old-io passing-loop --new-io sj-65",
        "prove passing-loop",
        "test passing-loop --junit report.xml",
        "draw passing-loop -o plan.svg",
        "import export.railml -o imported.yaml",
        "export nodeset passing-loop --io passing-loop",
        "export tags passing-loop",
        "export plcopen dsb-1953",
        "new halt",
        "io skeleton passing-loop --protocol modbus-rtu",
        "io skeleton sj-65 --update passing-loop -o map.yaml",
    ],
)
def test_an_offline_command_needs_nothing_that_only_posix_has(write, tmp_path, command):
    write(railml.passing_loop(), "export.railml")
    write("station: passing-loop\nio: passing-loop", "site.yaml")
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_POSIX, *command.split()], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
