"""What spec files and data files share: reading their bytes, and the Unicode forms that a file marks."""

import codecs
import difflib
from collections.abc import Iterable
from pathlib import Path

from dxtrial.core.errors import DxTrialError

UNREADABLE = "\ufffd"  # what a byte that fits no character is decoded to

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, *, limit: int, error: type[DxTrialError], name: str) -> bytes:
    """The whole file, unless it is absent, empty or over `limit` bytes."""
    too_large = error(f"{name} is larger than the limit of {limit // 2**20:,} MiB. Is it the right file?")
    try:
        if path.is_dir():
            raise error(f"{name} is a folder. Give the file itself.")
        if path.stat().st_size > limit:
            raise too_large
        with path.open("rb") as file:
            content = file.read() if path.is_file() else file.read(limit + 1)  # a pipe has no size
    except FileNotFoundError:
        raise error(f"{name} does not exist. Check the file's name and folder.") from None
    except (OSError, ValueError) as cause:
        raise error(f"{name} cannot be read: {getattr(cause, 'strerror', None) or cause}.") from None
    if len(content) > limit:
        raise too_large
    if not content:
        raise error(f"{name} is empty. Save or export it again.")
    return content


def marked_encoding(content: bytes) -> str | None:
    """The Unicode encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def nearest(word: str, choices: Iterable[str], *, cutoff: float = 0.6) -> str | None:
    """The choice that `word` is most likely a slip for."""
    folded = {choice.casefold(): choice for choice in choices}
    matches = difflib.get_close_matches(word.casefold()[:100], folded, n=1, cutoff=cutoff)
    longer = [choice for choice in folded if len(word) > 3 and choice.startswith(word.casefold())]
    return folded[matches[0]] if matches else folded[longer[0]] if len(longer) == 1 else None


def quoted(value: object) -> str:
    """A value from a file, short and with nothing in it that a terminal would act on."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
