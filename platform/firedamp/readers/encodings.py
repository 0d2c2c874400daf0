"""Which encoding a text file has. chardet decides.

A code page is a guess, which a few foreign words cannot always settle. Digits read alike in all of them, but the words
that choose rows or scale numbers do not, so a file is refused where another page would give one of those.
"""

import re
from collections.abc import Callable
from pathlib import Path

from firedamp.readers.faults import Unusable
from firedamp.readers.options import comparable
from firedamp.readers.reading import Reading

_WITH_A_MARK = ("utf-8-sig", "utf-16", "utf-32")
# A name or two in Western letters fit these rare pages about as well as their own, and chardet takes no prior.
_WEIGHTS = {"cp1257": 0.75, "big5hkscs": 0.75}
WINDOWS_PAGES = (*(f"cp{number}" for number in range(1250, 1259)), "cp874", "cp932", "cp936", "cp949", "cp950")
_SAMPLE_BYTES = 200_000
_LONG_ASCII = re.compile(rb"([\x00-\x7f]{40})[\x00-\x7f]+([\x00-\x7f]{40})")


def encoding_of(path: Path, reading: Reading, start: int = 0) -> str:
    """Of the text from the byte `start` on. A byte order mark goes before --encoding."""
    sample = _sample(path, start)
    if sample.isascii() and b"\0" not in sample:
        return reading.options.encoding or "utf-8"
    import chardet

    era = chardet.EncodingEra.MODERN_WEB
    guesses = chardet.detect_all(
        sample, ignore_threshold=True, encoding_era=era, prefer_superset=True, compat_names=False
    )
    found = max(guesses, key=lambda it: it["confidence"] * _WEIGHTS.get(it["encoding"] or "", 1))["encoding"]
    if reading.options.encoding and found not in _WITH_A_MARK:
        return reading.options.encoding
    if found is None:
        raise Unusable("it is not text, a workbook, Parquet or a GIS layer")
    if found.startswith("utf"):
        return found
    reading.guessed_pages.add(found)
    _check_against_options(sample, found, reading)
    if words := re.findall(r"[A-Za-z]*[^\x00-\x7f]\w*", sample.decode(found, errors="replace")):
        shown = ", ".join(list(dict.fromkeys(words))[:3])
        reading.note(f"Read as {found}, which gives {shown}. If that is misspelt, give --encoding.")
    return found


def check_guess(text: str, reading: Reading, matters: Callable[[str], object]) -> None:
    """A fault, if the text is a word that `matters` in another code page, but not in the one that was guessed."""
    for guess in sorted(reading.guessed_pages) if not text.isascii() and not matters(text) else ():
        others = {page: text.encode(guess, "replace").decode(page, "replace") for page in WINDOWS_PAGES}
        if page := next((page for page, other in others.items() if matters(other)), None):
            reading.faults.add(None, None, _in_another(guess, page, "{}"), others[page])


def _in_another(guess: str, page: str, words: str) -> str:
    return f"it was taken as {guess}, but in {page} it holds {words}; give --encoding"


def _check_against_options(sample: bytes, guess: str, reading: Reading) -> None:
    named = [value for it in reading.options.where for value in it.values]
    named += [theirs for rules in reading.options.recodes.values() for theirs in rules]
    if foreign := [it for it in named if not it.isascii()]:
        texts = {page: comparable(sample.decode(page, "replace")) for page in (guess, *WINDOWS_PAGES)}
        for value in foreign:
            pages = [page for page, text in texts.items() if comparable(value) in text]
            if pages and guess not in pages:
                raise Unusable(_in_another(guess, pages[0], repr(value)))


def _sample(path: Path, start: int) -> bytes:
    """The file's beginning, and then only what is near a foreign letter, since the first may come very late."""
    with path.open("rb") as file:
        file.seek(start)
        sample = file.read(4096)
        while len(sample) < _SAMPLE_BYTES and (block := file.read(2**20)):
            sample += b"" if block.isascii() else _LONG_ASCII.sub(rb"\1\2", block)
    return sample
