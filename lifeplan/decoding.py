"""From the bytes of a text file to its text."""

import codecs
import re

import charset_normalizer

from lifeplan.checks import InputError
from lifeplan.option_names import option

_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
_CODE_PAGES = "cp1252 cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp874 cp932 gbk cp949 cp950 mac_roman".split()  # noqa: SIM905
_TEMPERATURE = re.compile(r"(?<![^\x00-\x7f])(°[CF]|℃|℉)")


def decode(raw: bytes, encoding: str | None = None) -> str:
    """Decode text in an encoding, or else in the likeliest one."""
    if encoding is None:
        return raw.decode(unicode_encoding(raw) or likeliest_code_page(raw), errors="replace")
    try:
        return raw.decode(encoding)
    except (LookupError, UnicodeDecodeError) as error:
        raise InputError(
            f"cannot be read as {encoding}. Give another {option('encoding')}, such as cp1252, or save it as UTF-8."
        ) from error


def unicode_encoding(raw: bytes) -> str | None:
    """Return the encoding of a text that is plainly in one of Unicode's."""
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    start = raw[:2000]
    even_zeros = start[::2].count(0)
    odd_zeros = start[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(start) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8-sig"


def likeliest_code_page(raw: bytes) -> str:
    """Guess the code page of a text that is not Unicode."""
    sample = b"\n".join(line for line in raw[:100_000].splitlines() if not line.isascii())
    readings = {}
    for code_page in _CODE_PAGES:
        try:
            readings[code_page] = sample.decode(code_page)
        except UnicodeDecodeError:
            continue
    # A temperature's unit is the surest sign in a short file, and the one that must not be lost.
    candidates = [code_page for code_page, text in readings.items() if _TEMPERATURE.search(text)] or list(readings)
    is_western = not re.search(rb"[\x80-\xff]{3}", sample)  # stray accents are too little to detect from
    if "cp1252" in candidates and is_western:
        return "cp1252"
    guess = charset_normalizer.from_bytes(sample, cp_isolation=candidates).best()
    return guess.encoding if guess else next(iter(candidates), "cp1252")
