"""MicroPython's JSON parser takes nearly anything, such as `[1 2,,03]`. This says what is really JSON."""

_HEX_DIGITS = b"0123456789abcdefABCDEF"


def is_array(text: bytes) -> bool:
    """Whether printable ASCII is one JSON array that holds no object."""
    pieces = text.replace(b"\\\\", b"_").replace(b'\\"', b"_").split(b'"')
    for position in range(1, len(pieces), 2):
        for escape in pieces[position].split(b"\\")[1:]:
            is_code = len(escape) > 4 and escape[:1] == b"u" and not escape[1:5].strip(_HEX_DIGITS)
            if not is_code and escape[:1] not in (b"/", b"b", b"f", b"n", b"r", b"t"):
                return False
        pieces[position] = b' " '
    outline = b"".join(pieces).replace(b"[", b" [ ").replace(b"]", b" ] ").replace(b",", b" , ")
    depth, last = 0, b""
    for token in outline.split():
        after_value = last not in (b"", b"[", b",")
        if token == b"[":
            sound = not after_value
        elif token == b"]":
            sound = last != b","
        elif token == b",":
            sound = after_value
        else:
            sound = not after_value and (token in (b'"', b"true", b"false", b"null") or _is_number(token))
        if not sound or not (depth or (token == b"[" and not last)):
            return False
        depth += (token == b"[") - (token == b"]")
        last = token
    return len(pieces) % 2 == 1 and last == b"]" and not depth


def _is_number(token: bytes) -> bool:
    parts = (token[1:] if token[:1] == b"-" else token).lower().split(b"e", 1)
    digits = parts[0].split(b".", 1)
    if len(parts) > 1:
        digits.append(parts[1][1:] if parts[1][:1] in (b"+", b"-") else parts[1])
    for each in digits:
        if not each.isdigit():
            return False
    return digits[0] == b"0" or digits[0][:1] != b"0"
