"""Bytes to text: find the encoding, and refuse what is not text."""

import codecs
import re

import numpy as np

from qdcore.errors import InputError
from qdcore.tables.options import SET_ENCODING

_MARKS = (  # UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FILES = (
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP|BM....\x00{4}", "a picture"),
    (rb"%PDF-", "a PDF document"),
    (rb"RD[XA][23]\n|X\n\x00\x00\x00[\x02\x03]", "a saved R object"),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a compressed archive"),
    (rb"\{\\rtf", "a rich-text document"),
    (rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|\?xml|table|svg)\b", "a web page or an XML document"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_FENCE = re.compile(rb"```\w*(?=\r?\n)")
_SAMPLE = 65_536
_WESTERN = "windows-1252"
_LEGACY = (
    *(f"windows-{page}" for page in range(1250, 1258)),
    *("cp874", "koi8-r", "cp866", "cp850", "mac-roman", "cp932", "euc-jp", "gb18030", "big5hkscs", "cp949"),
)
_WORD = re.compile(rb"[@-~\x80-\xff]+")
_SIGNS = "°µ€£¥±²³‰×–—‘’“”…\u00a0".encode(_WESTERN)  # noqa: RUF001
_TWO_ALPHABETS = re.compile("[A-Za-z][\u0370-\u0e7f]|[\u0370-\u0e7f][A-Za-z]")
_FEWEST_LETTERS = 3  # Beyond ASCII. Fewer say nothing of a language.
_CLEARLY_LIKELIER = 1.5  # On a few words, related code pages score nearly alike, and the Western one is commonest.
SAVE_AS = "Save the data as CSV, Excel, Parquet or JSON."


def decode(content: bytes, encoding: str | None, *, guess: bool = True) -> tuple[bytes, str, tuple[str, ...]]:
    """Return the text as UTF-8 with lines that end in LF or CRLF, the encoding it had, and notes.

    Without `guess`, text that is not Unicode is taken for Windows-1252.
    """
    if re.match(rb"\$FL[23]@\(#\)|.{0,200}SPSS PORT FILE", content, re.DOTALL):
        raise InputError(
            "The file is an SPSS data file, which cannot be read. In SPSS or PSPP, save it as CSV or Excel."
        )
    for signature, what in _OTHER_FILES:
        if re.match(signature, content, re.DOTALL):
            raise InputError(f"The file is {what}, not a table. {SAVE_AS}")
    encoding = encoding or _marked_encoding(content)
    notes: tuple[str, ...] = ()
    if encoding in (None, "utf-8") and content.isascii():
        encoding, data = "utf-8", content
    else:
        if encoding is None:
            encoding = "utf-8" if _is_utf8(content) else _legacy_encoding(content) if guess else _WESTERN
            if encoding != "utf-8":
                name = encoding.capitalize() if encoding.startswith(("windows", "mac")) else encoding.upper()
                notes = (f"The file is not UTF-8, so it was read as {name}. {SET_ENCODING} if letters look wrong.",)
        _refuse_binary(_transcode(content[:_SAMPLE], encoding, "ignore"))
        data = _transcode(content, encoding, "strict")
    data = data.rstrip(b"\x00\x1a")  # Loggers pad with NULs, and DOS ends a file with Ctrl-Z.
    _refuse_binary(data)
    if (nul := data.find(b"\x00")) >= 0:
        row = data.count(b"\n", 0, nul) + 1
        raise InputError(f"Row {row} holds a NUL character, so the file may be damaged. Export it again.")
    if _has_lone_return(data):
        # The doubled form comes from writing CRLF through a file that translates line ends again.
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if fenced := _FENCE.match(data):  # Pasted from Markdown. The line end stays, so rows keep their numbers.
        data = data[fenced.end() :].rstrip().removesuffix(b"```")
    return data, encoding, notes


def _has_lone_return(data: bytes) -> bool:
    if b"\r" not in data:
        return False
    codes = np.frombuffer(data, np.uint8)
    return data.endswith(b"\r") or bool(((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any())


def _marked_encoding(content: bytes) -> str | None:
    """Read a byte-order mark, or the zero in every other byte of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2], content[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None


def _is_utf8(content: bytes) -> bool:
    """Whether most of the non-ASCII text is valid UTF-8, so that one damaged byte is reported as such."""
    text = content.decode("utf-8", "replace")
    invalid = text.count("\ufffd") - content.count("\ufffd".encode())
    return not invalid or len(text) - len(text.encode("ascii", "ignore")) > 2 * invalid


def _legacy_encoding(content: bytes) -> str:
    """Let chardet judge the words that are not ASCII. The digits around them would only blur its view."""
    import chardet  # Slow to load, and seldom needed.

    start = max(int((np.frombuffer(content, np.uint8) > 127).argmax()) - 100, 0)
    words = dict.fromkeys(_WORD.findall(content, start, start + 4 * _SAMPLE))
    sample = b" ".join(word for word in words if not word.translate(None, _SIGNS).isascii())[:_SAMPLE]
    if sum(code > 127 for code in sample) < _FEWEST_LETTERS and _decodes(content, _WESTERN):
        return _WESTERN
    names = {codecs.lookup(name).name: name for name in _LEGACY}
    guesses = chardet.detect_all(sample, ignore_threshold=True, include_encodings=_LEGACY, compat_names=False)
    scores = {
        names.get(codecs.lookup(each["encoding"]).name): each["confidence"] for each in guesses if each["encoding"]
    }
    scores[_WESTERN] = _CLEARLY_LIKELIER * scores.get(_WESTERN, 0)
    for name in sorted(filter(None, scores), key=lambda name: -scores[name]):
        text = sample.decode(name, "replace")
        if 2 * len(_TWO_ALPHABETS.findall(text)) < len(text.split()) and _decodes(content, name):
            return name
    return _WESTERN


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _transcode(content: bytes, encoding: str, errors: str) -> bytes:
    try:
        text = content.decode(encoding, errors).lstrip("\ufeff")
        for line_end in "\x85\u2028\u2029":
            text = text.replace(line_end, "\n")
        return text.encode("utf-8")
    except UnicodeDecodeError as error:
        row = content[: error.start].decode(encoding, "ignore").count("\n") + 1
        raise InputError(
            f"Row {row} is not valid {encoding} text. {SET_ENCODING}, or save the file as UTF-8."
        ) from error
    except (LookupError, ValueError) as error:
        raise InputError(
            f'"{encoding}" is not a text encoding that can be used. {SET_ENCODING} to one such as "utf-8".'
        ) from error


def _refuse_binary(data: bytes) -> None:
    sample = data[:_SAMPLE].rstrip(b"\x00\x1a").decode("utf-8", "ignore")
    if len(_CONTROL.findall(sample)) > max(1, len(sample) / 50):
        raise InputError(
            f"The file is not readable text, nor a workbook or Parquet file. {SAVE_AS} {SET_ENCODING} if it is text."
        )
