"""Number formats that add to what a number says: `000` shows 007, and `#,##0,"k"` shows 52000 as 52k."""

import re
from typing import Any, NamedTuple

from lrp.formats.tables.cells import LabelledNumber
from lrp.formats.tables.vocabulary.units import MONEY, read_label

# One piece of a format: a text in quotes, an escaped letter, a currency, what only pads or colours, or any other sign.
_PIECE = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<currency>[^]-]*)[^]]*]|[_*].|\[[^]]*]|(?P<sign>General|.)'
)
_NUMBER_AS_TEXT = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")
_SCALING_COMMAS = re.compile(r"(?<!,),++(?![0#?])")  # Each comma that no digit follows drops three digits.
_LITERAL_POINT = re.compile(r'[0#](?:"\."|[\\!]\.)([0#]{1,9})')  # A point that is only text: 0"."0 shows 52 as 5.2.
_PLACEHOLDERS = ("0", "#", "?", ".", ",", "General", "@", "E", "+")


class NumberFormat(NamedTuple):
    """What a format shows beside a number, what it divides the number by, and to how many digits it pads it."""

    label: str
    scale: int
    digits: int

    def shown(self, value: Any) -> Any:
        """A cell's value as the readers of tables get it."""
        if self.label and isinstance(value, str) and _NUMBER_AS_TEXT.fullmatch(value):
            value = float(value)
        if type(value) not in (int, float):
            return value
        if self.digits:
            return str(int(value)).zfill(self.digits) if value % 1 == 0 else value
        return LabelledNumber(value, self.label, self.scale)


def parse_format(code: str) -> NumberFormat | None:
    """What a format does to a positive number, or None if that adds nothing. A currency alone converts to nothing."""
    if re.fullmatch("00+", code):
        return NumberFormat("", 1, len(code))
    label = pattern = ""
    shifted = _LITERAL_POINT.search(code.partition(";")[0])
    for piece in _PIECE.finditer(code):
        if piece["sign"] == ";":
            break
        if piece["sign"] in _PLACEHOLDERS:
            pattern += piece["sign"]
            label += " "
        else:
            label += piece[piece.lastgroup] if piece.lastgroup else ""
    label = " ".join(label.split()).strip("-()") if re.search(r"[^\W\d]|%|000", label) else ""
    if (unit := read_label(label, "money")) and unit._replace(currency="") == MONEY:
        label = ""
    scale = 1000 ** sum(map(len, _SCALING_COMMAS.findall(pattern)))
    if shifted:
        label, scale = label.lstrip(".! "), scale * 10 ** len(shifted[1])
    return NumberFormat(label, scale, 0) if (label or scale > 1) and pattern.strip(".,@") else None
