"""A code page that is in doubt may spell a name, but must not choose rows or scale numbers."""

import re
from collections.abc import Iterable

from firedamp.readers.options import OR, comparable
from firedamp.readers.reading import Reading

_FOREIGN_LETTER = re.compile(r"[^\W\0-\xbf]")
# A word of another script, or the foreign letters that a Latin page makes of one. Accents leave a word legible.
_OTHER_SCRIPT = re.compile(r"(?<![^\W\d_]{2})[^\0-\x7f]{2}(?![A-Za-z]\w)|[^\0-\x7f]{4}|[\u0370-\u1fff\u3040-\ud7ff]")


def check_guess(texts: Iterable[str], reading: Reading) -> None:
    """The `texts` stand where a multiplier, a month or a total can. A foreign word in an option proves the guess."""
    if not reading.guessed_text:
        return
    options, held = reading.options, comparable(" ".join(reading.guessed_text))
    values = [value for it in options.where for value in it.values]
    values += [theirs for rules in options.recodes.values() for theirs in rules]
    headers = [*(it.header for it in options.where), *OR.join(options.columns.values()).split(OR)]
    # A value that the file lacks matters only if a word in it has the same plain letters, as Gyõr has those of Győr.
    absent = {it: re.sub(r"[^\0-\x7f]+", ".{1,30}", re.escape(comparable(it))) for it in values if not it.isascii()}
    doubtful = [it for it, alike in absent.items() if comparable(it) not in held and re.search(alike, held)]
    if not any(_FOREIGN_LETTER.search(it) and comparable(it) in held for it in (*values, *headers)):
        doubtful += filter(_OTHER_SCRIPT.search, texts)
    if doubtful:
        cause = "its code page is only a guess, and what is loaded may depend on the spelling of {}; give --encoding"
        reading.faults.add(None, None, cause, doubtful[0])
