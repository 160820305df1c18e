"""Bring a text file to UTF-8."""

import codecs
import re
import unicodedata
from collections.abc import Iterable

from tasks.ingest.sheet import UnreadableError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN_PAGES = ("cp1252", "cp1250")
_OTHER_PAGES = ("cp1251", "cp1256", "cp932", "cp949", "gbk", "cp1253", "cp1255", "cp950", "cp874")
_SAMPLE_BYTES = 200_000
_SAVE_AGAIN = 'Save it as "CSV UTF-8", or name its code page under [input] in plant.toml'


def as_utf8(data: bytes, encoding: str | None, others: Iterable[bytes]) -> tuple[bytes, str]:
    """Also a remark, if the code page had to be worked out. `others` are the plant's other text files."""
    data = data.removeprefix(codecs.BOM_UTF8)
    if wide := _wide_encoding(data):
        return _recoded(data, wide), ""
    if _is_utf8(data):
        return data, ""
    if encoding:
        return _recoded(data, encoding), ""
    text = data.decode(errors="replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) >= 3 * broken:
        row = text.count("\n", 0, text.index("\ufffd")) + 1
        raise UnreadableError(
            "The file is in UTF-8, but a letter here is not.", "Type that letter again.", row
        )
    page = _code_page(data[:_SAMPLE_BYTES], [other[:_SAMPLE_BYTES] for other in others])
    example = _words(data[:_SAMPLE_BYTES], page)[:1]
    remark = f"The file is not in UTF-8 and was read as {page}" + "".join(f', giving "{w}"' for w in example)
    return _recoded(data, page), f"{remark}."


def _wide_encoding(data: bytes) -> str | None:
    if marked := next((name for mark, name in _MARKS.items() if data.startswith(mark)), None):
        return marked
    for name, high_bytes in (("utf-16-le", data[1:40:2]), ("utf-16-be", data[0:40:2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return name
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _recoded(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise UnreadableError(
            f"The text is not valid {encoding}.", f"{_SAVE_AGAIN}, as encoding.", row
        ) from None


def _words(data: bytes, page: str) -> list[str]:
    """The distinct words that are not plain ASCII."""
    text = codecs.getincrementaldecoder(page)("replace").decode(data)
    return [
        word for word in dict.fromkeys(re.findall(r"[A-Za-z\x80-\U0010ffff]+", text)) if not word.isascii()
    ]


def _code_page(data: bytes, others: list[bytes]) -> str:
    """The page that gives names found in the plant's Unicode files; else the one that gives likely words."""
    unicode = {other: _wide_encoding(other) or "utf-8" for other in others}
    known = {word for other, page in unicode.items() for word in _words(other, page) if "\ufffd" not in word}
    pages = (*_LATIN_PAGES, "cp1254", "cp1257", *_OTHER_PAGES)
    shared = {page: len(known.intersection(_words(data, page))) for page in pages}
    if any(shared.values()):
        return max(shared, key=lambda page: shared[page])
    for page in _LATIN_PAGES:
        words = _words(data, page)
        if all(map(_is_latin, words)) and sum(len(word) == 1 for word in words) <= max(3, len(words) / 2):
            return page
    likely = [page for page in _OTHER_PAGES if all(map(_is_one_script, _words(data, page)))]
    if only := likely[0] if len(likely) == 1 else _by_language(data, likely):
        return only
    readings = (
        f'encoding = "{page}" gives "{"".join(_words(data, page)[:1])}"'
        for page in likely[:5] or _LATIN_PAGES
    )
    problem = "The file is not in UTF-8, and its code page cannot be told from its text."
    raise UnreadableError(problem, f"{_SAVE_AGAIN}: {'; '.join(readings)}.")


def _is_latin(word: str) -> bool:
    """Accents are the few among plain letters, and no odd sign stands between letters."""
    letters = [c for c in word if c.isalpha()]
    accents = sum(not c.isascii() for c in letters)
    signs_inside = any(not c.isalpha() and c not in "’–—\xa0·°×" for c in word[1:-1])
    is_letterless = not any(c.isascii() for c in word) and len(word) > 1
    return (
        "\ufffd" not in word and not signs_inside and not is_letterless and accents <= 0.6 * len(letters) + 1
    )


def _is_one_script(word: str) -> bool:
    foreign = [c for c in word if not c.isascii() and c not in "\u200c\xa0،؛«»№–—°"]
    scripts = {unicodedata.name(c, "?").split()[0].split("-")[0] for c in foreign}
    scripts = {"CJK" if script in ("HIRAGANA", "KATAKANA", "FULLWIDTH") else script for script in scripts}
    is_cased_oddly = re.search(
        "lu", "".join("l" if c.islower() else "u" if c.isupper() else "-" for c in foreign)
    )
    return (
        len(scripts) <= 1 and not scripts & {"?", "REPLACEMENT", "HALFWIDTH", "LATIN"} and not is_cased_oddly
    )


def _by_language(data: bytes, pages: list[str]) -> str | None:
    """The one page under which the letters are about as frequent as in some language."""
    from charset_normalizer.cd import coherence_ratio

    scores = {}
    for page in pages:
        languages = coherence_ratio(" ".join(_words(data, page)))
        scores[page] = languages[0][1] if languages else 0.0
    best, second, *_ = (*sorted(scores.values(), reverse=True), 0.0, 0.0)
    return max(scores, key=lambda page: scores[page]) if best >= second + 0.3 else None
