"""A file's bytes: unpacked, and its text as UTF-8."""

import codecs
import gzip
import io
import re
import sys
import zipfile
import zlib
from pathlib import Path

from tocsin.errors import InputError
from tocsin.output import some_of
from tocsin.readers import limits

STANDARD_INPUT = Path("-")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_NOT_WESTERN = re.compile(r"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[£¥³¹¯¿¾¼\x9f][a-z\xe0-\xff]{2}")
_NOTES = re.compile(
    r"(?i).*\.(?:pdf|md|rst|rtf|docx?|odt|html?|png|jpe?g)|\..*"
    r"|(?:read_?-?me|liesmich|lisez_?-?moi|leia_?-?me|leeme|licen[cs]e|copying|citation|changelog)"
    r"(?:[-_ .].*)?|(?:info|notes?|about|terms|hinweise?)(?:\.txt)?"
    r"|(?:.*[-_ ])?(?:meta_?data|code_?book|(?:data_?)?dictionary)\.\w+"
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def load(path: Path, name: str) -> bytes:
    """The content, whatever the suffix says: gzip and a zip of one table are unpacked."""
    if path == STANDARD_INPUT:
        data = sys.stdin.buffer.read(limits.FILE_BYTES.most + 1)
    else:
        limits.FILE_BYTES.check(path.stat().st_size, name)
        data = path.read_bytes()
    limits.FILE_BYTES.check(len(data), name)
    try:
        data = _gunzip(data, name) if data.startswith(b"\x1f\x8b") else data
        return _unzip(data, name) if data.startswith(b"PK\x03\x04") else data
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{name} is damaged or cut short ({error}). Export it again.") from None


def _gunzip(data: bytes, name: str) -> bytes:
    if len(data) * 1100 > limits.UNPACKED_BYTES.most:  # deflate packs at most 1,032 to 1
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while stream.read(1 << 22):
                limits.UNPACKED_BYTES.check(stream.tell(), name)
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        return stream.read()


def _unzip(data: bytes, name: str) -> bytes:
    """A workbook, which is a zip too, is only measured."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.UNPACKED_BYTES.check(sum(member.file_size for member in archive.infolist()), name)
        members = [m for m in archive.namelist() if not m.endswith("/") and "__MACOSX" not in m]
        if {"[Content_Types].xml", "content.xml"} & set(members):
            return data
        tables = [m for m in members if not _NOTES.fullmatch(m.rpartition("/")[2])] or members
        if len(tables) != 1:
            raise InputError(
                f"{name} is an archive of {len(members)} files, and the table could be any of "
                f"{some_of(tables, 5)}. Unpack it first."
            )
        return archive.read(tables[0])


def as_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, str | None]:
    """The text, and the name of its encoding if that had to be guessed."""
    marked = next((code for mark, code in _MARKS.items() if data.startswith(mark)), None)
    if data.startswith(codecs.BOM_UTF8):
        marked = "utf-8"
    known, guessed = marked or encoding or _unmarked_utf16(data), None
    if known is None and not _is_utf8(data):
        _refuse_binary(data, name)
        known = guessed = _code_page(data)
    if known:
        try:
            data = _decoded(data, known, lenient=bool(guessed)).encode()
        except UnicodeError as error:
            raise InputError(f"{name} is not {known} text ({error}). Check --encoding.") from None
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    data = data.rstrip(b"\x1a\x00")
    _refuse_binary(data, name)
    if not data or data.isspace():
        raise InputError(f"{name} is empty. Check the export.")
    return data, guessed


def _decoded(data: bytes, encoding: str, lenient: bool) -> str:
    """Stray bytes among UTF-8 come from a row that was edited on Windows."""
    if not lenient or encoding != "utf-8":
        return data.decode(encoding, "replace" if lenient else "strict")
    return re.sub(
        "[\udc80-\udcff]",
        lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"),
        data.decode("utf-8", "surrogateescape"),
    )


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 5 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _refuse_binary(data: bytes, name: str) -> None:
    head = data[:4096]
    if head.startswith(b"%PDF") or len(_CONTROL.findall(head)) > len(head) / 50:
        raise InputError(f"{name} is not a table. Save it as CSV, a workbook, Parquet or JSON.")


def _code_page(data: bytes) -> str:
    """Western text is taken as such: on a few names, statistical guesses change from day to day."""
    lines = dict.fromkeys(line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(list(lines)[:2000])
    as_unicode = sample.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f]", as_unicode)) > 2 * as_unicode.count("\ufffd"):
        return "utf-8"
    if not _NOT_WESTERN.search(sample.decode("latin-1")):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(word for word in re.split(rb'[\n,;\t"]', sample) if not word.isascii())
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
