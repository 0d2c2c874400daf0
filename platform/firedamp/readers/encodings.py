"""Which encoding a text file has. chardet decides."""

import re
from pathlib import Path

from firedamp.readers.faults import Unusable
from firedamp.readers.reading import Reading

_WITH_A_MARK = ("utf-8-sig", "utf-16", "utf-32")
# A name or two in Western letters fit the Baltic page about as well as their own, which is far commoner.
_PRIOR = {"cp1257": 0.75}
_SAMPLE_BYTES = 200_000
_LONG_ASCII = re.compile(rb"([\x00-\x7f]{40})[\x00-\x7f]+([\x00-\x7f]{40})")


def encoding_of(path: Path, reading: Reading, start: int = 0) -> str:
    """Of the text from the byte `start` on. A byte order mark goes before --encoding."""
    if (sample := _sample(path, start)).isascii() and b"\0" not in sample:
        return reading.options.encoding or "utf-8"
    import chardet

    era = chardet.EncodingEra.MODERN_WEB
    pages = chardet.detect_all(
        sample, ignore_threshold=True, encoding_era=era, prefer_superset=True, compat_names=False
    )
    found = max(pages, key=lambda it: it["confidence"] * _PRIOR.get(it["encoding"] or "", 1))["encoding"]
    if reading.options.encoding and found not in _WITH_A_MARK:
        return reading.options.encoding
    if found is None:
        raise Unusable("it is not text, a workbook, Parquet or a GIS layer")
    if not found.startswith("utf"):
        text = sample.decode(found, errors="replace")
        # chardet errs only where another page fits nearly as well, as with a word or two, or a few accents.
        rivals = (it["encoding"] or found for it in pages if it["confidence"] > pages[0]["confidence"] / 2)
        if any(sample.decode(page, errors="replace") != text for page in rivals):
            reading.guessed_text.append(text)
        shown = ", ".join(list(dict.fromkeys(re.findall(r"[A-Za-z]*[^\x00-\x7f]\w*", text)))[:3])
        reading.note(f"Read as {found}, which gives {shown}. If that is misspelt, give --encoding.")
    return found


def _sample(path: Path, start: int) -> bytes:
    """The file's beginning, and then only what is near a foreign letter, since the first may come very late."""
    with path.open("rb") as file:
        file.seek(start)
        sample = file.read(4096)
        while len(sample) < _SAMPLE_BYTES and (block := file.read(2**20)):
            sample += b"" if block.isascii() else _LONG_ASCII.sub(rb"\1\2", block)
    return sample
