"""Runs on either interpreter: what the decoder makes of each line, given in hexadecimal on standard input."""

import json
import sys
from binascii import unhexlify

from pipebench_core import protocol


def verdict(line):
    try:
        message = protocol.decode(line)
    except protocol.UnknownMessageError as error:
        return ["unknown", error.sequence]
    except protocol.ProtocolError:
        return ["damaged"]
    return ["message", message.sequence, message.name, sorted(message.fields)]


if __name__ == "__main__":
    for text in sys.stdin:
        print(json.dumps(verdict(unhexlify(text.strip()))))
