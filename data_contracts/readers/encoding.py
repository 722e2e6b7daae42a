"""From bytes to text."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from stockwright.data_contracts import limits
from stockwright.data_contracts.errors import InputError, Unsettled

BLOCK_BYTES = limits.LINE_BYTES
SAMPLE_LINES = 2000
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Code pages for Latin letters are too alike to tell apart, so these only compete and never win.
LATIN_PAGES = ["cp1250", "cp1252", "cp1254", "cp850", "mac_roman"]
OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "big5", "cp949"]
ACCENTED = "À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿŒœ"
SIGNS = "€£¥°®©™µ½¼¾×²³ºª¡¿§±–—‘’“”„«»…•·´\xa0"
NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f{ACCENTED}{SIGNS}]|[{ACCENTED}]{{3}}|[a-z][À-ÖØ-Ý]"
    r"|[A-Za-z][³¡¿£¥¼½¾ºª±§®][a-z]|[a-z]{2}[³¿]"
    rf"|(?<![A-Za-z])[{ACCENTED}][^\x00-\x7f\xa0]+(?![A-Za-z\x80-\uffff])"
)
STRAY_BYTES = "stockwright.stray"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_cp1252)


@dataclass(frozen=True)
class Encoding:
    """`doubt` is a sentence for the user where the encoding had to be guessed."""

    name: str
    errors: str = "strict"
    doubt: str | None = None


def detect_encoding(stream: IO[bytes], file: str, setting: str | None) -> Encoding:
    """A byte-order mark or valid UTF-8 speaks for itself; the setting is for other files."""
    start = stream.read(1024)
    if wide := _wide_encoding(start):
        return Encoding(wide)
    stream.seek(0)
    valid, invalid = _sample(stream, file)
    if not invalid:
        return Encoding("utf-8-sig")
    if setting and setting != "utf-8":
        return Encoding(setting)
    if setting or start.startswith(codecs.BOM_UTF8) or _is_mostly_utf8(valid, invalid):
        doubt = f"{file} is UTF-8 apart from a few bytes, which are read as Western letters."
        return Encoding("utf-8-sig", STRAY_BYTES, doubt)
    name = _guess_code_page(b"\n".join(dict.fromkeys(invalid)), file)
    return Encoding(
        name,
        doubt=f"{file} is not UTF-8 and is read as {name}. If its letters look wrong, set "
        "encoding under [reading].",
    )


def _wide_encoding(start: bytes) -> str | None:
    for mark, name in MARKS.items():
        if start.startswith(mark):
            return name
    even, odd = (start[first::2].count(0) > len(start) / 4 for first in (0, 1))
    return None if even == odd else "utf-16-be" if even else "utf-16-le"


def _sample(stream: IO[bytes], file: str) -> tuple[list[bytes], list[bytes]]:
    """Lines beyond ASCII that are and are not UTF-8. The only such line may be the last."""
    valid: list[bytes] = []
    invalid: list[bytes] = []
    for block in _blocks(stream, file):
        if block.isascii() or (len(valid) >= SAMPLE_LINES and _is_utf8(block)):
            continue
        for line in block.splitlines():
            if not line.isascii():
                (valid if _is_utf8(line) else invalid).append(line)
        if len(invalid) >= SAMPLE_LINES:
            break
    return valid, invalid[:SAMPLE_LINES]


def _blocks(stream: IO[bytes], file: str) -> Iterator[bytes]:
    rest = b""
    while block := stream.read(BLOCK_BYTES):
        end = max(block.rfind(b"\n"), block.rfind(b"\r")) + 1
        if not end and len(block) == BLOCK_BYTES:
            raise InputError(
                f"{file} has a line of more than {limits.LINE_BYTES:,} bytes, so it is not a "
                "table. Export it as CSV, with one row a line."
            )
        if stream.tell() > limits.TEXT_BYTES:
            most = limits.TEXT_BYTES // 10**9
            raise InputError(f"{file} unpacks to over {most} GB. {limits.SMALLER_FILES}")
        yield rest + block[:end] if end else b""
        rest = block[end:] if end else rest + block
    yield rest


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _is_mostly_utf8(valid: list[bytes], invalid: list[bytes]) -> bool:
    """East Asian code pages pass for UTF-8 now and then, and Western ones never do."""
    if len(valid) > len(invalid):
        return True
    text = b"\n".join(valid + invalid).decode(errors="replace")
    accents = sum("À" <= char <= "ÿ" for char in text)
    return accents > 0 and _looks_western(b"\n".join(invalid).decode(errors=STRAY_BYTES))


def _looks_western(text: str) -> bool:
    """Accented letters stand among plain ones, where another script would come in runs."""
    return not NOT_WESTERN.search(text)


def _guess_code_page(sample: bytes, file: str) -> str:
    if _looks_western(sample.decode("cp1252", "replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=LATIN_PAGES + OTHER_PAGES).best()
    if best is not None and best.encoding in OTHER_PAGES and best.coherence > 0.2:
        return best.encoding
    raise Unsettled(
        f"{file} is not UTF-8, and its text does not show which encoding it has. Save it as "
        'UTF-8, or set encoding under [reading]: "cp1252" (Western), "cp1250" (Central European), '
        '"cp1251" (Cyrillic), "gbk" (Chinese), "cp932" (Japanese) or "cp949" (Korean).',
        settings=["reading.encoding"],
    )
