"""Bytes to text, for the encodings that Japanese files come in."""

import codecs
import re

from crawlers.files.errors import FileError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE_BYTES = 1 << 16
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_HALF_WIDTH_OR_PRIVATE = re.compile(r"[\uff61-\uff9f\ue000-\uf8ff]")


def decode(data: bytes, name: str) -> str:
    """Read UTF-8, UTF-16, UTF-32, CP932 or EUC-JP. A damaged byte is an error, never a replacement mark."""
    encoding = _marked_encoding(data) or _unmarked_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise FileError(
            f"{name}, line {line}: byte 0x{error.object[error.start]:02X} is not {encoding.removesuffix('-sig')} text. "
            "The file is damaged, or its encoding is not UTF-8, UTF-16, CP932 or EUC-JP; save it again as UTF-8."
        ) from None
    if len(_CONTROL.findall(text, 0, _SAMPLE_BYTES)) > min(len(text), _SAMPLE_BYTES) / 50:
        raise FileError(f"{name}: this is not a text file, an Excel workbook or a zip.")
    # Fixed-width exports pad with NUL, and DOS programs end a file with Ctrl-Z.
    return text.replace("\x00", "").removesuffix("\x1a")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in its separators and digits, which each have a zero byte on the same side.
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) / 20, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _unmarked_encoding(data: bytes) -> str:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        start = data.rfind(b"\n", 0, max(0, error.start - _SAMPLE_BYTES)) + 1
        sample = data[start : error.start + _SAMPLE_BYTES]
    else:
        return "utf-8"
    # UTF-8 with a stray byte would often pass as CP932, and turn to nonsense unnoticed.
    as_utf8 = sample.decode("utf-8", "replace")
    damaged = as_utf8.count("\ufffd")
    if sum(not char.isascii() for char in as_utf8) - damaged > 2 * damaged:
        return "utf-8"
    return min(("cp932", "euc_jp"), key=lambda encoding: _oddness(sample.decode(encoding, "replace")))


def _oddness(text: str) -> int:
    """How garbled a decoding looks. EUC-JP read as CP932 is mostly half-width katakana, and the reverse invalid."""
    return 10 * text.count("\ufffd") + len(_HALF_WIDTH_OR_PRIVATE.findall(text))
