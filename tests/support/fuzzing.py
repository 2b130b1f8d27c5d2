"""Ways to spoil a good message."""

import copy

from hypothesis import strategies as st

_AWKWARD = ["", " ", "\0", "\ud800", "NaN", "1e999", "-1", "{", "9999-12-31", "0001-01-01", "/Date(-1)/"]
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.sampled_from(_AWKWARD),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["d", "value", *_AWKWARD]), inner, max_size=3)
    ),
    max_leaves=4,
)
_SPLINTERS = [
    b'"',
    b"\\",
    b"\\u0000",
    b"\\ud800",
    b"null",
    b"NaN",
    b"-",
    b"e99",
    b"[",
    b"{}",
    b",",
    b"\xff",
    b"9",
]


def with_one_value_replaced(document, value, chance):
    def places(node):
        keys = list(node) if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
        for key in keys:
            yield node, key
            yield from places(node[key])

    spoilt = copy.deepcopy(document)
    node, key = chance.choice(list(places(spoilt)))
    node[key] = value
    return spoilt


def damaged(body, chance):
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(body) + 1)
        splinter = chance.choice([*_SPLINTERS, chance.randbytes(1), b""])
        body = body[:start] + splinter + body[start + chance.choice([0, 0, 1, 5]) :]
    return body
