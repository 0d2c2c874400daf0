"""A guessed code page may spell a name, but must not choose rows or scale numbers, since the guess may be wrong."""

import re
from collections.abc import Iterable

from firedamp.readers.options import OR, comparable
from firedamp.readers.reading import Reading

_FOREIGN_LETTER = re.compile(r"[^\W\0-\xbf]")
# A word of another script, or the foreign letters that a Latin page makes of one. A lone accent leaves a word legible.
_OTHER_SCRIPT = re.compile(r"(?<![A-Za-z])[^\0-\x7f]{2}|[^\0-\x7f]{2}(?![A-Za-z])|[\u0370-\u1fff\u3040-\ud7ff]")


def check_guess(texts: Iterable[str], reading: Reading) -> None:
    """The `texts` stand where a multiplier, a month or a total can. A foreign word in an option proves the guess."""
    if not reading.guessed_text:
        return
    options, held = reading.options, comparable(" ".join(reading.guessed_text))
    values = [value for it in options.where for value in it.values]
    values += [theirs for rules in options.recodes.values() for theirs in rules]
    headers = [*(it.header for it in options.where), *OR.join(options.columns.values()).split(OR)]
    doubtful = [it for it in values if not it.isascii() and comparable(it) not in held]
    if not any(_FOREIGN_LETTER.search(it) and comparable(it) in held for it in (*values, *headers)):
        doubtful += filter(_OTHER_SCRIPT.search, texts)
    if doubtful:
        cause = "its code page is only a guess, and what is loaded may depend on the spelling of {}; give --encoding"
        reading.faults.add(None, None, cause, doubtful[0])
