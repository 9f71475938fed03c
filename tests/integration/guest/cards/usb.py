# SPDX-License-Identifier: GPL-2.0
"""Usage: usb.py uvc|usbtv PORT

Plays a USB device on a port of vhci-hcd, as far as its driver needs to negotiate and to start a
stream. No frame ever comes. Documentation/usb/usbip_protocol.rst describes the messages.
"""

import errno
import os
import signal
import socket
import sys
from pathlib import Path
from struct import pack, unpack

from devices import Grabber, Webcam

SUBMIT, UNLINK, SUBMITTED, UNLINKED = range(1, 5)
HIGH_SPEED = 3
TCP_REPAIR = 19


def attach(port):
    with socket.create_server(("127.0.0.1", 0)) as server:
        ours, (theirs, _) = socket.create_connection(server.getsockname()), server.accept()
    for end in (ours, theirs):
        end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    line = f"{port} {theirs.fileno()} {port + 1} {HIGH_SPEED}"
    Path("/sys/devices/platform/vhci_hcd.0/attach").write_text(line)
    return ours


def leave_plugged_in(link):
    """usbtv warns of its own reference count when its device goes. This ends without a word."""
    link.setsockopt(socket.IPPROTO_TCP, TCP_REPAIR, 1)
    os._exit(0)


def serve(link, device):
    def reply(kind, number, status, length=0, data=b""):
        link.sendall(pack(">5Iii20x", kind, number, 0, 0, 0, status, length) + data)

    while header := link.recv(48, socket.MSG_WAITALL):
        kind, number, _, is_in, endpoint, _, length = unpack(">7I", header[:28])
        if kind == UNLINK:
            reply(UNLINKED, number, -errno.ECONNRESET)
        elif endpoint == 0:
            data = b"" if is_in or not length else link.recv(length, socket.MSG_WAITALL)
            answer = device.control(*unpack("<BBHHH", header[40:]), data)
            if answer is None:
                reply(SUBMITTED, number, -errno.EPIPE)
            elif is_in:
                reply(SUBMITTED, number, 0, len(answer[:length]), answer[:length])
            else:
                reply(SUBMITTED, number, 0, length)


link = attach(int(sys.argv[2]))
signal.signal(signal.SIGTERM, lambda *_: leave_plugged_in(link))
serve(link, {"uvc": Webcam, "usbtv": Grabber}[sys.argv[1]]())
