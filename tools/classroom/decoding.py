"""Turn the bytes of a file that people have saved into text."""

import json
import re

__all__ = ["decode"]

_STRAY = "[\udc80-\udcff]"


def decode(content: bytes) -> tuple[str, list[str]]:
    """Return the text, and each run of characters in it that had to be guessed.

    UTF-8, UTF-16 and UTF-32 are recognised. A byte that is no part of valid UTF-8 is
    read as Windows-1252.
    """
    encoding = json.detect_encoding(content)
    if not encoding.startswith("utf-8"):
        return content.decode(encoding, errors="replace"), []
    guesses = []

    def guess(run: re.Match[str]) -> str:
        stray = run[0].encode(errors="surrogateescape")
        guesses.append(stray.decode("cp1252", errors="replace"))
        return guesses[-1]

    text = content.decode(encoding, errors="surrogateescape")
    return re.sub(f"{_STRAY}+", guess, text), guesses
