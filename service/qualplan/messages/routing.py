"""Routing keys that a work center's name cannot break or steer."""

import hashlib

_SPECIAL = ".*#%~"  # a topic's separator and wildcards, and the two marks used here
_MAX_WORD_BYTES = 180  # a whole key may have 255


def routing_key(topic: str, work_center: str) -> str:
    """The name becomes exactly one word, and different names give different words."""
    word = "".join(map(_escaped, work_center)) or "%"
    if len(word.encode()) > _MAX_WORD_BYTES:
        digest = hashlib.sha256(word.encode()).hexdigest()[:16]
        word = f"{word.encode()[: _MAX_WORD_BYTES - 17].decode(errors='ignore')}~{digest}"
    return f"{topic}.{word}"


def _escaped(character: str) -> str:
    if character.isprintable() and character not in _SPECIAL:
        return character
    return "".join(f"%{byte:02X}" for byte in character.encode(errors="surrogatepass"))


def key_matches(pattern: str, routing_key: str) -> bool:
    """AMQP topic matching: `*` is one word and `#` any number of words."""
    words = routing_key.split(".") if routing_key else []
    reached = {0}
    for part in pattern.split(".") if pattern else []:
        if part == "#":
            reached = set(range(min(reached, default=len(words) + 1), len(words) + 1))
        else:
            reached = {i + 1 for i in reached if i < len(words) and part in ("*", words[i])}
    return len(words) in reached
