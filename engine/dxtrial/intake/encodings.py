"""The encoding of a text file."""

import codecs
import re

from dxtrial.intake.headings import Wanted
from dxtrial.spec.data import folded
from dxtrial.spec.text import UNREADABLE, marked_encoding

# What Windows and old Macs save text in, the commonest first.
CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "cp950", "cp1253", "cp1254", "cp1255"),
    *("cp1256", "cp1257", "cp874", "euc_jp", "koi8_r", "mac_roman", "cp850"),
)
_SAMPLE_BYTES = 2**16


def find_encoding(content: bytes, declared: str | None, wanted: Wanted) -> tuple[str, bool]:
    """The encoding, and whether it is a guess.

    Digits read the same in every code page, and headings and labels must match the spec. A wrong guess can
    therefore misspell an id or a subgroup, but cannot change a value.
    """
    if known := marked_encoding(content) or declared:
        return known, False
    if content.isascii() or _decodes(content, "utf-8"):
        return "utf-8", False
    sample = _foreign_lines(content)
    as_utf8 = sample.decode("utf-8", errors="replace")
    if 2 * as_utf8.count(UNREADABLE) < sum(char > "\x7f" for char in as_utf8):
        return "utf-8", False  # with stray bytes, which are refused in any cell that is used
    possible = [page for page in CODE_PAGES if _decodes(sample, page)]
    texts = [text for column in wanted.columns for text in (column.name, *(str(c[0]) for c in column.codes))]
    words = {folded(text) for text in texts if not text.isascii()}
    if words:
        decoded = {page: folded(sample.decode(page)) for page in possible}
        found = {page: sum(word in text for word in words) for page, text in decoded.items()}
        possible = [page for page in possible if found[page] == max(found.values())]
    return _likeliest(sample, possible), len(possible) > 1


def _decodes(content: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(content), 2**20):
            decoder.decode(content[start : start + 2**20])
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _foreign_lines(content: bytes) -> bytes:
    """The first lines that have more than ASCII, without the numbers that would drown their words."""
    foreign, line_end = re.compile(rb"[\x80-\xff]"), re.compile(rb"[\r\n]|\Z")
    lines: list[bytes] = []
    end = size = 0
    while size < _SAMPLE_BYTES and (found := foreign.search(content, end)):
        start = max(end, *(content.rfind(mark, end, found.start()) + 1 for mark in (b"\n", b"\r")))
        end = next(line_end.finditer(content, found.start())).end()
        lines.append(content[start:end])
        size += end - start
    return b"".join(dict.fromkeys(lines))


def _likeliest(sample: bytes, possible: list[str]) -> str:
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Western text has single accented letters among plain ones, which detectors tell apart poorly.
    if len(possible) == 1 or (possible[0] == "cp1252" and sum(map(len, runs)) < 1.4 * len(runs)):
        return possible[0]
    from charset_normalizer import from_bytes

    words = b" ".join(
        dict.fromkeys(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", sample[:_SAMPLE_BYTES]))
    )
    best = from_bytes(words, cp_isolation=possible).best()
    return best.encoding if best else possible[0]
