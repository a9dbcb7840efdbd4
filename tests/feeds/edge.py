"""Sparkplug B payloads, written byte by byte so that they owe nothing to the decoder under test."""

import struct

from tests.feeds.parts import at

INT16, INT64, FLOAT = 2, 4, 9


def _varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


def whole(field, number):
    return b"" if number is None else _varint(field << 3) + _varint(number)


def nested(field, content):
    return b"" if content is None else _varint(field << 3 | 2) + _varint(len(content)) + content


def metric(value, name=None, alias=None, datatype=None, time_ms=None, historical=None):
    number = b"\x65" + struct.pack("<f", value) if isinstance(value, float) else whole(10, value % 2**32)
    head = nested(1, name and name.encode()) + whole(2, alias) + whole(3, time_ms) + whole(4, datatype)
    return nested(2, head + whole(5, historical) + number)


def payload(minute, seq, *metrics):
    return whole(1, at(minute)) + b"".join(metrics) + whole(3, seq)


def session(number):
    return nested(2, nested(1, b"bdSeq") + whole(4, INT64) + whole(11, number))
