"""A cloud of one range and bearing, packed by hand as the XTypes standard lays it out."""

import struct


def cloud(seconds, distance, bearing, *, order="<", is_appendable=False, delimits_lists=True):
    def delimited(data, is_wanted):
        return struct.pack(f"{order}I", len(data)) * is_wanted + data

    def padded(data):
        return data + bytes(-len(data) % 4)

    def text(value):
        return delimited(value + b"\0", True)

    def field(name, offset):
        return delimited(
            padded(text(name)) + struct.pack(f"{order}IB3xI", offset, 7, 1), is_appendable
        )

    stamp = delimited(struct.pack(f"{order}iI", seconds, 0), is_appendable)
    fields = struct.pack(f"{order}I", 2) + field(b"range", 0) + field(b"bearing", 4)
    body = b"".join(
        (
            padded(delimited(stamp + text(b"base_link"), is_appendable)),
            struct.pack(f"{order}II", 1, 1),
            delimited(fields, delimits_lists),
            struct.pack(f"{order}?3xIII", False, 8, 8, 8),
            struct.pack("<ff?", distance, bearing, True),
        )
    )
    kind = 6 + 2 * is_appendable + (order == "<")
    return bytes((0, kind, 0, 0)) + delimited(body, is_appendable)
