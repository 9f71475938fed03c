# SPDX-License-Identifier: GPL-2.0
"""The descriptors and the control requests of the two USB devices. None stands for a stall."""

from struct import pack, unpack_from

GET_DESCRIPTOR = 6
DEVICE, CONFIGURATION, STRING, INTERFACE, ENDPOINT, ASSOCIATION = 1, 2, 3, 4, 5, 11
CLASS_INTERFACE = 0x24
SET_CUR, GET_CUR, GET_MIN, GET_MAX, GET_RES, GET_LEN, GET_INFO, GET_DEF = 1, *range(0x81, 0x88)


def descriptor(kind, layout, *values):
    body = pack("<" + layout, *values)
    return bytes([2 + len(body), kind]) + body


def interface(number, setting, endpoints, kind, subclass):
    return descriptor(INTERFACE, "7B", number, setting, endpoints, kind, subclass, 0, 0)


def endpoint(address, kind, size):
    return descriptor(ENDPOINT, "BBHB", address, kind, size, 1)


class Device:
    def control(self, kind, request, value, index, length, data):
        if kind & 0x60:
            return self.own_request(request, value >> 8, index, length, data)
        if request != GET_DESCRIPTOR:
            return bytes(length)
        body = self.interfaces()
        return {
            DEVICE: descriptor(DEVICE, "H4B3H4B", 0x200, *self.CLASS, 64, *self.ID, 1, 0, 0, 0, 1),
            CONFIGURATION: descriptor(
                CONFIGURATION, "H5B", 9 + len(body), self.COUNT, 1, 0, 128, 250
            )
            + body,
            STRING: descriptor(STRING, "H", 0x409),
        }.get(value >> 8)


class Grabber(Device):
    ID, CLASS, COUNT = (0x1B71, 0x3002), (0, 0, 0), 1

    def interfaces(self):
        endpoints = endpoint(0x81, 1, 1024) + b"".join(
            endpoint(it, 2, 512) for it in (0x82, 0x83, 0x84)
        )
        return interface(0, 0, 0, 0xFF, 0) + interface(0, 1, 4, 0xFF, 0) + endpoints

    def own_request(self, request, selector, index, length, data):
        return bytes(length)


SIZES = [(640, 480), (320, 240), (640, 360), (1280, 720), (1920, 1080)]
RATES = [30, 15, 10, 5]
YUYV, MJPG = 1, 2
CAMERA, PROCESSOR, OUTLET = 1, 2, 3

# By unit and selector: the bit that announces it, its bytes, its range, its step and its default.
# The step of the exposure mode is the set of modes.
CONTROLS = {
    (CAMERA, 0x02): (1, 1, 1, 8, 1 | 8, 8),  # exposure mode
    (CAMERA, 0x04): (3, 4, 3, 2047, 1, 250),  # exposure time
    (CAMERA, 0x06): (5, 2, 0, 250, 5, 0),  # focus
    (CAMERA, 0x08): (17, 1, 0, 1, 1, 1),  # continuous focus
    (CAMERA, 0x0B): (9, 2, 100, 400, 1, 100),  # zoom
    (PROCESSOR, 0x02): (0, 2, 0, 255, 1, 128),  # brightness
    (PROCESSOR, 0x03): (1, 2, 0, 255, 1, 128),  # contrast
    (PROCESSOR, 0x04): (9, 2, 0, 255, 1, 0),  # gain
    (PROCESSOR, 0x05): (10, 1, 0, 2, 1, 2),  # power line frequency
    (PROCESSOR, 0x07): (3, 2, 0, 255, 1, 128),  # saturation
    (PROCESSOR, 0x0A): (6, 2, 2000, 6500, 1, 4000),  # white balance temperature
    (PROCESSOR, 0x0B): (12, 1, 0, 1, 1, 1),  # automatic white balance
}


def intervals(kind, size):
    fastest = {(1280, 720): 10, (1920, 1080): 5}.get(size, 30) if kind == YUYV else 30
    return [10_000_000 // it for it in RATES if it <= fastest]


def own(layout, *values):
    return descriptor(CLASS_INTERFACE, layout, *values)


class Webcam(Device):
    """UVC 1.0, with one bulk endpoint. The ID is one that pid.codes keeps for tests."""

    ID, CLASS, COUNT = (0x1209, 0x0001), (0xEF, 2, 1), 2

    def __init__(self):
        self.values = {key: it[-1] for key, it in CONTROLS.items()}
        self.probe = self.grant(YUYV, 1, 0)

    def interfaces(self):
        def bits(unit):
            found = (1 << it[0] for (owner, _), it in CONTROLS.items() if owner == unit)
            return sum(found).to_bytes(3, "little")

        units = own("BBHBB3HB3s", 2, CAMERA, 0x201, 0, 0, 0, 0, 0, 3, bits(CAMERA))
        units += own("3BHB3sB", 5, PROCESSOR, CAMERA, 0, 3, bits(PROCESSOR), 0)
        units += own("BBH3B", 3, OUTLET, 0x101, 0, PROCESSOR, 0)
        guid = b"YUY2" + bytes.fromhex("00001000800000aa00389b71")
        formats = own("3B16s6B", 4, YUYV, len(SIZES), guid, 16, 1, 0, 0, 0, 0) + self.frames(YUYV)
        formats += own("9B", 6, MJPG, len(SIZES), 1, 1, 0, 0, 0, 0) + self.frames(MJPG)
        return b"".join(
            [
                descriptor(ASSOCIATION, "6B", 0, 2, 14, 3, 0, 0),
                interface(0, 0, 0, 14, 1),
                own("BHHIBB", 1, 0x100, 13 + len(units), 48_000_000, 1, 1) + units,
                interface(1, 0, 1, 14, 2),
                own("BBH9B", 1, 2, 15 + len(formats), 0x81, 0, OUTLET, 0, 0, 0, 1, 0, 0) + formats,
                endpoint(0x81, 2, 512),
            ]
        )

    def frames(self, kind):
        found = b""
        for index, size in enumerate(SIZES, 1):
            ticks, length = intervals(kind, size), 2 * size[0] * size[1]
            head = (3 + 2 * kind, index, 0, *size, 1, 1, length, ticks[0], len(ticks))
            found += own(f"3BHH4IB{len(ticks)}I", *head, *ticks)
        # BT.709 primaries and transfer, and the SMPTE 170M matrix.
        return found + own("4B", 13, 1, 1, 4)

    def grant(self, kind, frame, ticks):
        size = SIZES[frame - 1]
        ticks = ticks if ticks in intervals(kind, size) else intervals(kind, size)[0]
        return pack("<HBBI10xII", 1, kind, frame, ticks, 2 * size[0] * size[1], 16384)

    def own_request(self, request, selector, index, length, data):
        if index == 1:
            if request == SET_CUR:
                self.probe = self.grant(*unpack_from("<BBI", data, 2))
            return self.probe
        key = (index >> 8, selector)
        if key not in CONTROLS:
            return None
        _, size, *numbers = CONTROLS[key]
        if request == SET_CUR:
            self.values[key] = int.from_bytes(data, "little")
            return b""
        answers = dict(zip((GET_MIN, GET_MAX, GET_RES, GET_DEF), numbers, strict=True))
        answers |= {GET_CUR: self.values[key], GET_LEN: size, GET_INFO: 3}
        return answers[request].to_bytes(length, "little")
