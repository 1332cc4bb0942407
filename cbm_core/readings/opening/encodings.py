"""A text file's bytes as text, whatever its encoding."""

import codecs
import re

import charset_normalizer

from cbm_core.errors import InputError, quoted
from cbm_core.readings import vocabulary

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "gb18030": "Chinese, simplified",
    "cp932": "Japanese",
    "big5": "Chinese, traditional",
    "cp949": "Korean",
    "cp1253": "Greek",
}
# What Central European text turns into when it is read as Western: signs inside words, and
# accents where no Western language has them.
_MISREAD = re.compile(
    r"[£¥¿¯¹¼¾\ufffd][^\W\d]|[a-z][¥¿¯¹¼¾\ufffd]|[a-z]³[a-z]|[Œœ][^ui]|[šžŠŽŸýÝ]|[èÈ][aeiou]"
    r"|ì\w|[øØ][eií]|[aeou]ø|õ[^e]|[œ]æ|[aeiou]æ\b|ê(?:[bdgk]|\b)|ñ[^aeiouáéíóú]|ù\w"
)


def decoded(content: bytes, encoding: str | None) -> str:
    try:
        text = _guessed(content) if encoding is None else content.decode(encoding)
    except (LookupError, UnicodeError, TypeError):
        raise InputError(f"The file cannot be read in the encoding {quoted(encoding)}.") from None
    if "\0" in text:
        raise InputError("The file is not text or a workbook. Save it as CSV or .xlsx.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\n")


def _guessed(content: bytes) -> str:
    head = content[:400]
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise InputError("The file is damaged or cut short. Save it again as CSV.") from None
        lenient = content[:100_000].decode(errors="replace")
        if len(lenient) - len(lenient.encode("ascii", "ignore")) > 3 * lenient.count("\ufffd"):
            row = content.count(b"\n", 0, error.start) + 1
            raise InputError(f"Row {row} holds a damaged character. Retype it.") from None
        content = content.removeprefix(codecs.BOM_UTF8)
        text = content.decode(_code_page(content), errors="replace")
    return text


def _code_page(content: bytes) -> str:
    """A header is little to go on, so a code page that spells known column names wins."""
    lines = [line for line in content[:100_000].splitlines() if not line.isascii()]
    sample, pages = b"\n".join(lines[:50])[:4000], list(CODE_PAGES)
    known = [vocabulary.known_words(sample.decode(page, "replace")) for page in pages]
    latin = not re.search(rb"[\x80-\xff]{4}", sample)  # Such text has few accents in a row.
    if max(known) > min(known) and not (latin and known[0] == known[1] == max(known)):
        return pages[known.index(max(known))]
    if latin:
        return "cp1250" if _MISREAD.search(sample.decode("cp1252", "replace")) else "cp1252"
    match = charset_normalizer.from_bytes(sample, cp_isolation=pages).best()
    return match.encoding if match else "cp1252"
