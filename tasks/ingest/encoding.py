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
_ALPHABETS = {"cp1251": "Russian", "cp1256": "Farsi", "cp1253": "Greek", "cp1255": "Hebrew", "cp874": "Thai"}
_OTHER_PAGES = (*_ALPHABETS, "cp932", "cp949", "gbk", "cp950")
_PUNCTUATION = "‘’“”„«»–—…\xa0·°×®™©€№،؛\u200c"
_ACCENTED = re.compile("[A-Za-z][À-ÿ][a-z]")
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
    if len(text) - len(text.encode("ascii", "ignore")) >= 3 * broken or _ACCENTED.search(text):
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
    known: set[str] = set()
    for other in others:
        words = _words(other, _wide_encoding(other) or "utf-8")
        if any("\ufffd" in word for word in words):
            data += b"\n" + other  # so that all such files are read alike
        else:
            known.update(words)
    readings = {page: _words(data, page) for page in (*_LATIN_PAGES, "cp1254", "cp1257", *_OTHER_PAGES)}
    if shared := [page for page, words in readings.items() if known.intersection(words)]:
        return max(shared, key=lambda page: len(known.intersection(readings[page])))
    if latin := [page for page in _LATIN_PAGES if all(map(_is_latin, readings[page]))]:
        return latin[0]
    likely = [page for page in _OTHER_PAGES if all(map(_is_one_script, readings[page]))]
    shares = {page: _common_share("".join(readings[page]), page) for page in likely}
    for page, share in shares.items():
        if len(likely) == 1 or share >= max(0.8, max(shares.values()) - 0.1):
            return page
    choices = (
        f'encoding = "{page}" gives "{"".join(readings[page][:1])}"' for page in likely or _LATIN_PAGES
    )
    problem = "The file is not in UTF-8, and its code page cannot be told from its text."
    raise UnreadableError(problem, f"{_SAVE_AGAIN}: {'; '.join(choices)}.")


def _is_latin(word: str) -> bool:
    """Accents are the few among plain letters, and no odd sign stands among letters."""
    letters = [c for c in word if c.isalpha()]
    accents = sum(not c.isascii() for c in letters)
    has_signs = len(letters) > 2 and any(not c.isalpha() and c not in _PUNCTUATION for c in word)
    is_foreign = accents > 0.6 * len(letters) + 1 or 1 < accents == len(letters)
    return "\ufffd" not in word and not has_signs and not is_foreign and len(word) - len(letters) < 3


def _is_one_script(word: str) -> bool:
    foreign = [c for c in word if not c.isascii() and c not in _PUNCTUATION]
    scripts = {unicodedata.name(c, "?").split()[0].split("-")[0] for c in foreign}
    scripts = {"CJK" if script in ("HIRAGANA", "KATAKANA", "FULLWIDTH") else script for script in scripts}
    is_cased_oddly = re.search(
        "lu", "".join("l" if c.islower() else "u" if c.isupper() else "-" for c in foreign)
    )
    return (
        len(scripts) <= 1 and not scripts & {"?", "REPLACEMENT", "HALFWIDTH", "LATIN"} and not is_cased_oddly
    )


def _common_share(text: str, page: str) -> float:
    """How many of the letters are among the commonest of the page's language."""
    from charset_normalizer.constant import FREQUENCIES

    if page == "cp932":
        return float(bool(re.search("[ぁ-ヶ]{2}", text)))
    common = set(FREQUENCIES.get(_ALPHABETS.get(page, ""), ())) | set("يةك" if page == "cp1256" else "")
    letters = [c for c in text.lower() if c.isalpha() and not c.isascii()]
    return sum(c in common for c in letters) / max(1, len(letters))
