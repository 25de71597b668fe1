"""An OPC UA client without security that sends just what it is told, and checks nothing."""

import socket
import struct
from contextlib import suppress

from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua.ua_binary import nodeid_from_binary, struct_from_binary, struct_to_binary

from .running import PATIENCE

NO_POLICY = "http://opcfoundation.org/UA/SecurityPolicy#None"


class Fault(Exception):
    """Holds the name of the status of a ServiceFault or an Error message."""


def fault_of(act, *arguments, **keywords):
    try:
        act(*arguments, **keywords)
    except Fault as fault:
        return fault.args[0]
    return "Good"


def names(results):
    return [getattr(result, "StatusCode", result).name for result in results]


def request_of(service, *arguments, **keywords):
    request = getattr(ua, f"{service}Request")()
    if arguments or keywords:
        request.Parameters = getattr(ua, f"{service}Parameters")(*arguments, **keywords)
    return request


def result_of(body):
    """A response's results or parameters. Raises `Fault`."""
    name = ua.ObjectIdNames[nodeid_from_binary(Buffer(body)).Identifier].partition("_")[0]
    response = struct_from_binary(getattr(ua, name), Buffer(body))
    if name == "ServiceFault":
        raise Fault(response.ResponseHeader.ServiceResult.name)
    inner = getattr(response, "Parameters", response)
    return (
        inner if name in ("PublishResponse", "ActivateSessionResponse") else getattr(inner, "Results", inner)
    )


class Wire:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), PATIENCE)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._stream, self._answers = self.socket.makefile("rb"), {}
        self.channel = self.token = self.sequence = self._number = 0
        self.session = ua.NodeId()
        #: The sizes of the chunks of the latest answer.
        self.chunks = []

    def close(self):
        with suppress(OSError):
            self._stream.close()
            self.socket.close()

    def put(self, kind, body):
        self.socket.sendall(kind + struct.pack("<I", 8 + len(body)) + body)

    def take(self):
        kind, size = struct.unpack("<4sI", self._stream.read(8))
        body = self._stream.read(size - 8)
        if kind == b"ERRF":
            raise Fault(ua.StatusCode(struct.unpack_from("<I", body)[0]).name)
        return kind, body

    def hello(self, receive=65_535, send=65_535, message=0, chunks=0, version=0, url="opc.tcp://here"):
        self.put(
            b"HELF", struct.pack("<6I", version, receive, send, message, chunks, len(url)) + url.encode()
        )
        return struct.unpack("<5I", self.take()[1])

    def open(self, kind="Issue", mode="None_", life=600_000, policy=NO_POLICY):
        kinds = ua.SecurityTokenRequestType[kind], ua.MessageSecurityMode[mode]
        request = struct_to_binary(request_of("OpenSecureChannel", 0, *kinds, None, life))
        header = struct.pack("<2I", self.channel, len(policy)) + policy.encode() + b"\xff" * 8
        self.sequence += 1
        self.put(b"OPNF", header + struct.pack("<2I", self.sequence, 0) + request)
        token = result_of(self.take()[1][len(header) + 8 :]).SecurityToken
        self.channel, self.token = token.ChannelId, token.TokenId
        return token

    def log_in(self, largest=0):
        created = self.ask("CreateSession", RequestedSessionTimeout=600_000, MaxResponseMessageSize=largest)
        self.session = created.AuthenticationToken
        self.ask("ActivateSession")

    def chunk(self, kind, body):
        self.sequence += 1
        self.put(kind, struct.pack("<4I", self.channel, self.token, self.sequence, self._number) + body)

    def send(self, request, size=60_000):
        """Returns the number with which to wait for the answer."""
        self._number += 1
        if not isinstance(request, bytes):
            request.RequestHeader.AuthenticationToken = self.session
            request = struct_to_binary(request)
        for at in range(0, len(request), size):
            self.chunk(b"MSGC" if at + size < len(request) else b"MSGF", request[at : at + size])
        return self._number

    def answer(self, number):
        while number not in self._answers:
            kind, whole, self.chunks = b"", b"", []
            while kind != b"MSGF":
                kind, body = self.take()
                whole += body[16:]
                self.chunks.append(8 + len(body))
            self._answers[struct.unpack_from("<I", body, 12)[0]] = whole
        self.size = len(self._answers[number])
        return result_of(self._answers.pop(number))

    def ask(self, service, *arguments, **keywords):
        return self.answer(self.send(request_of(service, *arguments, **keywords)))
