"""From a file's bytes to text, lines and numbers: the one place that knows about sizes and encodings."""

import codecs
import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from lrp.errors import InputError, shown
from lrp.formats.records import plain

MAX_BYTES = 256 * 2**20
MAX_PLAIN_BYTES = 16 * 2**20  # For files that cannot hold a distance matrix.
NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE = re.compile(r"\S.*")
_ONLY_NUMERALS = re.compile(r"[-+.0-9eE\s]*")
_DOS_END_OF_FILE = "\x1a"
_OPENING_CHARACTERS = 2000  # Enough of a file to tell its format by.
_SAMPLE_BYTES = 1_000_000  # Enough of a file to guess its code page by.
_CYRILLIC_SIGNS = b"\xa8\xb8\xb9\xab\xbb\x96"  # Ё, ё, №, «, » and a dash: what cp1251 text has below its alphabet.
_KANA_LEADS = b"\x82\x83"  # The first bytes of Japanese kana in cp932.


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """The contents of a file or a pipe, unless there are more than `limit` bytes."""
    too_large = InputError(f"{path}: the file is too large: the limit is {limit // 2**20} MB")
    data = None
    try:
        if path.stat().st_size <= limit:
            with path.open("rb") as stream:
                data = stream.read() if path.is_file() else stream.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read: {getattr(error, 'strerror', None) or error}") from error
    if data is None or len(data) > limit:
        raise too_large
    return data


def decode(data: bytes, place: object, encoding: str | None = None) -> str:
    """Text with "\\n" line ends. `encoding` is for files that are not Unicode; a guess at it is announced."""
    try:
        text = _decode(data, place, encoding)
    except LookupError as error:
        raise InputError(f"unknown encoding {shown(encoding)}; try cp1252, cp1250, cp1251 or gbk") from error
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{place}, line {line}: cannot be read as text ({error}); save it as UTF-8, or give --encoding"
        ) from error
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)


def opening_lines(text: str) -> list[list[str]]:
    """The words of the first lines that are not blank."""
    return [line.split() for line in text[:_OPENING_CHARACTERS].split("\n") if line.strip()]


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, without its outer spaces, after its number."""
    return numbered_matches(_LINE, text)


def numbered_matches(pattern: re.Pattern[str], text: str) -> Iterator[tuple[int, str]]:
    """Each match, without the spaces at its end, after the number of the line on which it starts."""
    number = 1
    position = 0
    for match in pattern.finditer(text):
        number += text.count("\n", position, match.start())
        position = match.start()
        yield number, match[0].rstrip()


def finite_numbers(text: str, most: int | None = None) -> list[float] | None:
    """The numbers in a text, or None if it has anything else, or more than `most`."""
    if not _ONLY_NUMERALS.fullmatch(text):  # `float` also takes "nan", "1_000" and the digits of other scripts.
        return None
    try:
        numbers = list(map(float, text.split(maxsplit=-1 if most is None else most - 1)))
    except ValueError:
        return None
    return numbers if all(map(math.isfinite, numbers)) else None


def parse_number(word: str) -> float | str:
    """The number that a word spells. Any other word stays text, for validation to refuse with its place."""
    return plain(float(word)) if NUMBER.fullmatch(word) else word


def printed_cost(cost: float) -> str:
    """A cost as a plan's file states it. Fifteen digits drop the noise of a sum."""
    return str(plain(float(f"{cost:.15g}")))


def _decode(data: bytes, place: object, encoding: str | None) -> str:
    if unicode_form := _unicode_form(data):
        return data.decode(unicode_form)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode(encoding) if encoding else _decode_by_guess(data, place)


def _unicode_form(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16."""
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return name
    head = data[:400]
    if head.count(0) <= len(head) / 4:
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def _decode_by_guess(data: bytes, place: object) -> str:
    for code_page in _likely_code_pages(data[:_SAMPLE_BYTES]):
        try:
            text = data.decode(code_page)
        except UnicodeDecodeError:
            continue
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        warnings.warn(
            f"{place} is not Unicode, and was read as {code_page}. "
            f"If {shown(word[0] if word else None)} looks wrong, give --encoding",
            stacklevel=2,
        )
        return text
    return data.decode("utf-8")  # This fails, and names the byte at fault.


def _likely_code_pages(sample: bytes) -> list[str]:
    """The code pages to try on text that is not UTF-8, the likeliest first."""
    if _is_damaged_utf8(sample):
        return []
    western = ["cp1252", "cp1250"]
    runs = re.findall(rb"[\x80-\xff]+", sample)
    high_bytes = b"".join(runs)
    # Western text has single accents among plain letters. Other scripts come in runs of high bytes.
    if sum(len(run) for run in runs if len(run) > 1) <= len(high_bytes) / 2:
        return western
    eastern = ["cp1251"] if _is_cyrillic(runs) else ["gb18030", "cp1251"]
    if sum(byte in _KANA_LEADS for byte in high_bytes) > len(high_bytes) / 6:
        return ["cp932", *eastern, *western]
    return eastern + western


def _is_damaged_utf8(sample: bytes) -> bool:
    """Whether most of what is not ASCII reads well as UTF-8."""
    lenient = sample.decode(errors="replace")
    return len(re.findall("[^\x00-\x7f]", lenient)) > 3 * lenient.count("\ufffd")


def _is_cyrillic(runs: list[bytes]) -> bool:
    """Cyrillic words are mostly lower case, the top 32 bytes. Common Chinese characters start below those."""
    high_bytes = b"".join(runs)
    if not all(byte >= 0xC0 or byte in _CYRILLIC_SIGNS for byte in high_bytes):
        return False
    lower_case_leads = sum(byte >= 0xE0 for run in runs for byte in run[::2])
    return lower_case_leads > len(high_bytes) / 6
