"""How much a decoded text looks like writing, which tells code pages apart on a word or two.

Detectors that go by letter frequencies need sentences, and a table often has only a few names.
"""

import re
import unicodedata

# The letters beyond ASCII that each language uses.
_LATIN_ALPHABETS = (
    *("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúü", "áàâãçéêíóôõúü", "àèéìíòóùúçïü"),
    *("æøåé", "åäöéšž", "áéèëíïóöü", "ąćęłńóśźż", "áčďéěíňóřšťúůýž"),
    *("áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ", "âçğ\u0131îöşûü", "ąčęėįšųūž"),
    *("āčēģīķļņšūž", "äõöüšž"),
)
# Icelandic is no alphabet of its own here, as Turkish in the Western page looks just like it.
_LATIN = re.compile(f"[a-zðþºª{''.join(_LATIN_ALPHABETS)}]+")
_OTHER_SCRIPTS = re.compile(
    "(?![\u044a-\u044c\u0439]{2})[\u0430-\u044f\u0451\u0454\u0456-\u045f\u0491]+"  # Cyrillic
    "|[\u03ac-\u03af\u03b1-\u03c1\u03c3-\u03ce]+\u03c2?"  # Greek, with its final sigma
    "|(?:(?![\u05da\u05dd\u05df\u05e3\u05e5].)[\u05d0-\u05ea])+"  # Hebrew, likewise
    "|[\u0621-\u0652\u067e\u0686\u0698\u06a9\u06af]+"  # Arabic
    "|[\u0e01-\u0e2e\u0e40-\u0e44][\u0e01-\u0e39\u0e40-\u0e4c]+"  # Thai
)
_PUNCTUATION = re.compile("[\u00a0\u2013\u2014\u2018\u2019“”„…•]")
_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f][^\x00-@\[-`{-\x7f]*")
_BEFORE_A_WORD, _AFTER_A_WORD, _ALONE = "«°µ¿¡", "»²³®™°", "£€¥¢§©±·½¼¾№\u00d7"
# For each double-byte page, the encoding and the byte ranges of its everyday characters.
_EVERYDAY = {
    "gb18030": ("gb2312", [(b"\xa1", b"\xa4"), (b"\xb0", b"\xd8")]),
    "cp932": ("cp932", [(b"\x81", b"\x83\x97"), (b"\x88", b"\x98\x73")]),
    "euc_jp": ("euc_jp", [(b"\x8e", b"\x8f"), (b"\xa1", b"\xa6"), (b"\xb0", b"\xd0")]),
    "cp949": ("euc_kr", [(b"\xa1", b"\xa2"), (b"\xb0", b"\xc9")]),
    "cp950": ("big5", [(b"\xa1", b"\xa2"), (b"\xa4", b"\xc6\x7f")]),
}
DOUBLE_BYTE_PAGES = tuple(_EVERYDAY)
_UNUSUAL, _POSSIBLE = 0.5, 0.75
_LONGEST_UNIT = 3  # in letters; units mix their cases freely, as kWh does


def likeness(text: str, page: str) -> float:
    """From 0 to 1: the share of the characters beyond ASCII that are in well-formed words."""
    total = weight = 0.0
    for word in _WORD.findall(text):
        n_foreign = sum(not c.isascii() for c in word)
        fit = _double_byte_fit(word, page) if page in _EVERYDAY else _single_byte_fit(word)
        total, weight = total + n_foreign * fit, weight + n_foreign
    return total / weight if weight else 0


def is_one_latin_language(text: str) -> bool:
    letters = {c for c in text.lower() if c.isalpha() and not c.isascii()} - set("µºª")
    return any(letters <= set(alphabet) for alphabet in _LATIN_ALPHABETS)


def _single_byte_fit(words: str) -> float:
    return min(map(_word_fit, _PUNCTUATION.split(words)))


def _word_fit(word: str) -> float:
    word = word.lstrip(_BEFORE_A_WORD).rstrip(_AFTER_A_WORD)
    if word.isascii() or word in _ALONE:
        return 1
    if word not in (word.lower(), word.upper(), word.capitalize()) and not _has_inner_capital(word):
        return (
            _POSSIBLE
            if len(word) <= _LONGEST_UNIT and _OTHER_SCRIPTS.fullmatch(word.lower())
            else 0
        )
    letters = word.replace("\u0130", "i").lower()
    if len(letters) == 1:
        return _UNUSUAL * letters.isalpha() if letters != "à" else 1
    if _LATIN.fullmatch(letters):
        return float(any(c.isascii() for c in letters))
    return float(_OTHER_SCRIPTS.fullmatch(letters) is not None)


def _has_inner_capital(word: str) -> bool:
    """As in a heading such as PrixUnitéHT, where the capitals are all ASCII."""
    return all(c.isascii() or not c.isupper() for c in word[1:])


def _double_byte_fit(word: str, page: str) -> float:
    encoding, ranges = _EVERYDAY[page]
    fits = []
    for character in word:
        if not character.isascii():
            code = character.encode(encoding, "ignore")
            if any(low <= code < high for low, high in ranges):
                fits.append(1.0)
            elif unicodedata.category(character)[0] != "C":
                fits.append(_UNUSUAL)
            else:
                fits.append(0)
    # An accented letter and the letter after it make one character, amid the rest of the word.
    may_be_latin = len(fits) == 1 and (len(word) > 1 or word.encode(page, "ignore")[-1:].isalpha())
    return sum(fits) / len(fits) * (_UNUSUAL if may_be_latin else 1)
