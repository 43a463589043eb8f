"""From a file's bytes to text: the one place that knows about sizes and encodings."""

import codecs
import re
import warnings
from pathlib import Path

from lrp.errors import InputError, shown

MAX_BYTES = 256 * 2**20
MAX_PLAIN_BYTES = 16 * 2**20  # For files that cannot hold a distance matrix.

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        data = b""
        if (size := path.stat().st_size) <= limit:
            with path.open("rb") as stream:
                data = stream.read() if path.is_file() else stream.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read: {getattr(error, 'strerror', None) or error}") from error
    if max(size, len(data)) > limit:
        raise InputError(f"{path}: the file is too large: the limit is {limit // 2**20} MB")
    return data


def decode(data: bytes, place: object, encoding: str | None = None) -> str:
    """Text with "\\n" line ends. `encoding` is for files that are not Unicode; a guess at it is announced."""
    unicode = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if unicode is None and 4 * (head := data[:400]).count(0) > len(head):
        unicode = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        try:
            text = data.decode(unicode or "utf-8")
        except UnicodeDecodeError:
            if unicode:
                raise
            text = data.decode(encoding) if encoding else _guess(data, place)
    except LookupError as error:
        raise InputError(f"unknown encoding {shown(encoding)}; try cp1252, cp1250, cp1251 or gbk") from error
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{place}, line {line}: cannot be read as text ({error}); save it as UTF-8, or give --encoding"
        ) from error
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _guess(data: bytes, place: object) -> str:
    """Western text has accents among plain letters; Chinese and Cyrillic come in runs of high bytes."""
    runs = re.findall(rb"[\x80-\xff]+", data[:1_000_000])
    candidates = ["cp1252", "cp1250"]
    lenient = data[:1_000_000].decode(errors="replace")
    if len(re.findall("[^\x00-\x7f]", lenient)) > 3 * lenient.count("\ufffd"):
        return data.decode("utf-8")  # It is UTF-8 with a damaged byte, which this reports.
    if 2 * sum(len(run) for run in runs if len(run) > 1) > sum(map(len, runs)):
        russian = all(byte >= 0xC0 or byte in b"\xa8\xb8\xb9\xab\xbb\x96" for run in runs for byte in run)
        # Cyrillic words are mostly lower case, the top 32 bytes; common Chinese characters start below them.
        lower = sum(byte >= 0xE0 for run in runs for byte in run[::2]) > sum(map(len, runs)) / 6
        candidates = (["cp1251"] if russian and lower else ["gb18030", "cp1251"]) + candidates
        if sum(byte in b"\x82\x83" for run in runs for byte in run) > sum(map(len, runs)) / 6:
            candidates.insert(0, "cp932")  # The first bytes of Japanese kana.
    for name in candidates:
        try:
            text = data.decode(name)
        except UnicodeDecodeError:
            continue
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        warnings.warn(
            f"{place} is not Unicode, and was read as {name}. If {shown(word and word[0])} looks wrong, "
            "give --encoding",
            stacklevel=2,
        )
        return text
    return data.decode("utf-8")
