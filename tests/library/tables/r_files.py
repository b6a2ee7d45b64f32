"""R's serialization format, as "R Internals" describes it, for objects that rdata cannot write."""

import struct

import numpy as np

NULL = struct.pack(">i", 254)
# function() NULL: a closure with the global environment, no arguments and no body.
FUNCTION = struct.pack(">ii", 3 | 1 << 10, 253) + NULL + NULL


def _integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def _string(text):
    """Bytes are left in the native encoding; text is marked as UTF-8."""
    if text is None:
        return _integers(9, -1)
    marks, raw = (0, text) if isinstance(text, bytes) else (8, text.encode())
    return _integers(9 | marks << 12, len(raw)) + raw


def _symbol(name):
    return _integers(1) + _string(name)


def _pairlist(items):
    return b"".join(_integers(2 | 1 << 10) + _symbol(k) + v for k, v in items.items()) + NULL


def _vector(kind, length, payload, attributes):
    named = {
        {"cls": "class"}.get(name, name.replace("__", ".")): (
            value if isinstance(value, bytes) else strings(np.atleast_1d(value).tolist())
        )
        for name, value in attributes.items()
    }
    return (
        _integers(kind | bool(named) << 9, length) + payload + (_pairlist(named) if named else b"")
    )


def reals(values, **attributes):
    return _vector(14, len(values), np.asarray(values, ">f8").tobytes(), attributes)


def integers64(values):
    return _vector(14, len(values), np.asarray(values, ">i8").tobytes(), {"cls": "integer64"})


def integers(values, **attributes):
    whole = [-(2**31) if value is None else value for value in values]
    return _vector(13, len(values), _integers(*whole), attributes)


def strings(values, **attributes):
    return _vector(16, len(values), b"".join(map(_string, values)), attributes)


def listed(members, **attributes):
    return _vector(19, len(members), b"".join(members), attributes)


def sequence(length, start, step):
    """`start:end`, which R stores without its elements."""
    kind = _integers(2) + _symbol("compact_intseq") + NULL
    return _integers(238) + kind + reals([length, start, step]) + NULL


def matrix(columns, **attributes):
    values = list(columns.values())
    return reals(
        np.concatenate(values),
        dim=integers([len(values[0]), len(values)]),
        dimnames=listed([NULL, strings(list(columns))]),
        **attributes,
    )


def frame(rows, **columns):
    return listed(
        list(columns.values()),
        names=list(columns),
        cls="data.frame",
        row__names=integers([None, -rows]),
    )


def rds(value, native=b"UTF-8"):
    return b"X\n" + _integers(3, 0x40300, 0x30500, len(native)) + native + value


def workspace(**objects):
    return b"RDX3\n" + rds(_pairlist(objects))
