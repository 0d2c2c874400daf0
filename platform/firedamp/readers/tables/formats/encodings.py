"""Which encoding a text file has."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from firedamp.readers.faults import Faults, refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A table has too few foreign words for the statistics of charset-normalizer to tell these pages apart. So a page
# fits if the file is spelt with the letters of one language that it serves, or failing that if each word is.
_ALPHABETS = {
    "cp1252": ("àâçéèêëîïôùûüœ", "äöüßé", "áéíóúñü", "áàâãçéêíóôõú", "àèéìòù", "åäöæøé"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäľĺŕô", "áéíóöőúüű", "čćđšž", "ăâîşţ", "äöüß"),
    "cp1254": ("çğıi̇öşüâî",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äõöüšž"),
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґўђјљњћџ",),
    "cp1253": ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ",),
}
_EAST_ASIAN = ["gb18030", "cp932", "cp949", "big5"]
# Signs that stand beside letters in ordinary text, and units such as m³.
_SIGNS = re.compile(
    r"[\u00a0°–—‘’“”„…·•€©®™±×µ§«»′″´]|(?<=\bm)[²³]|(?<=\b[kc]m)[²³]|(?<=\b[Nn])º|(?<![^\W\d])[£¥½¼¾º](?![^\W\d])"
)
_FOREIGN_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")
_FOREIGN_STRETCH = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][\x40-\x7b\x7d-\xff]{0,200}")


def encoding_of(path: Path, faults: Faults) -> str:
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if given := faults.reading.hints.encoding:
        return given
    for encoding, high, low in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    if start.count(0) > len(start) / 50:
        raise refusal(faults.file_name, "it is not text, a workbook, Parquet or a GIS layer")
    return "utf-8" if _is_utf8(path) else _code_page(path, faults)


def _is_utf8(path: Path) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        with path.open("rb") as file:
            while block := file.read(2**20):
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(path: Path, faults: Faults) -> str:
    stretches: dict[bytes, None] = {}
    with path.open("rb") as file:
        while len(stretches) < 2000 and (block := file.read(2**20) + file.readline(2**20)):
            stretches.update(dict.fromkeys(() if block.isascii() else _FOREIGN_STRETCH.findall(block)))
    sample = b" ".join(stretches)
    fitting = (page for alike in (True, False) for page in _ALPHABETS if _fits(sample, page, one_language=alike))
    page = next(fitting, None) or _east_asian(sample) or ("cp1252" if _is_western(sample) else None)
    if page is None:
        odd = next((stretch for stretch in stretches if "\ufffd" in stretch.decode(errors="replace")), sample[:40])
        raise refusal(
            faults.file_name,
            f"it is not UTF-8, and its encoding cannot be told from words such as {odd[:40]!r}; "
            "give --encoding, such as cp1252, cp850 or mac_roman",
        )
    words = ", ".join(sample.decode(page).split(" ")[:3])
    faults.reading.note(f"Read as {page}, which gives {words}. If that is misspelt, give --encoding.")
    return page


def _fits(sample: bytes, page: str, *, one_language: bool) -> bool:
    try:
        words = _FOREIGN_WORD.findall(_SIGNS.sub(" ", sample.decode(page)))
    except UnicodeDecodeError:
        return False
    is_latin = page not in ("cp1251", "cp1253")
    letters: set[str] = set()
    for word in words:
        foreign = [letter for letter in word.lower() if not letter.isascii()]
        letters = {*foreign, *(letters if one_language else ())}
        if not any(letters <= set(alphabet) for alphabet in _ALPHABETS[page]):
            return False
        if is_latin and len(foreign) == len(word) > 2:
            return False
        if not is_latin and (len(foreign) < len(word) or not (word.islower() or word.isupper() or word.istitle())):
            return False
    return True


def _is_western(sample: bytes) -> bool:
    """Any letters of Latin-1, with no sign and no capital inside a word.

    A list gathered from many countries has a few words that were garbled on the way, and letters that cp1252 adds.
    """

    def odd_share(page: str) -> tuple[float, int]:
        words = _FOREIGN_WORD.findall(_SIGNS.sub(" ", sample.decode(page)))
        n_odd = sum(not (word.isalpha() and (word[1:] == word[1:].lower() or word.isupper())) for word in words)
        return n_odd / max(len(words), 1), len(words)

    if odd_share("latin-1")[0] == 0:
        return True
    with suppress(UnicodeDecodeError):
        share, n_words = odd_share("cp1252")
        return n_words >= 500 and share < 0.02
    return False


def _east_asian(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    lone = len(re.findall(rb"(?<![\x80-\xff])[\x80-\xff](?![\x80-\xff])", sample))
    has_utf8 = sum("\ufffd" not in word.decode(errors="replace") for word in sample.split()) > len(sample.split()) / 3
    if has_utf8 or lone > len(re.findall(rb"[\x80-\xff]", sample)) / 2:
        return None
    try:
        sample.decode("gb2312")  # The common characters. Few words of any other page are valid here.
    except UnicodeDecodeError:
        best = from_bytes(sample, cp_isolation=_EAST_ASIAN).best()
        return best.encoding if best else None
    # Korean syllables lie where the first three fifths of those characters do, and Chinese soon strays beyond.
    pairs = set(re.findall(rb"[\xb0-\xff].", sample))
    return "cp949" if len(pairs) > 6 and max(pairs)[0] <= 0xC8 else "gb18030"
