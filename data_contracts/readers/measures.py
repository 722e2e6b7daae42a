"""Units of measure, as they stand in cells."""

import re
from dataclasses import dataclass

from stockwright.data_contracts.readers.cells import folded
from stockwright.data_contracts.settings import Settings

PIECE = "piece"
BUNDLES = r"pack(?:et)?s?|pks?|cases?|box(?:es)?|cartons?|ctns?|crates?|pallets?|outers?|kartons?"
PIECES = re.compile(
    r"nos?|numbers?|pcs?|pce|pieces?|each|ea|units?|items?|singles?|st|stk|stuck|uds?|unidad(es)?|1"
)
COUNT = r"([1-9][0-9]{0,5})"
SIZED = re.compile(rf"(?:{BUNDLES}|set|strip) ?(?:of |x ?)?{COUNT}|{COUNT} ?(?:{BUNDLES})")
FORMS = {"tablet", "tab", "capsule", "strip", "bottle", "can", "bag", "sachet", "tube", "roll"}
PLAIN = {
    **dict.fromkeys(("dozen", "doz", "dz"), (PIECE, 12)),
    "pair": (PIECE, 2),
    **dict.fromkeys(("kg", "kilo", "kilogram"), ("weight", 1000)),
    **dict.fromkeys(("g", "gm", "gram"), ("weight", 1)),
    **dict.fromkeys(("lb", "pound"), ("weight", 453.59237)),
    **dict.fromkeys(("oz", "ounce"), ("weight", 28.349523125)),
    **dict.fromkeys(("l", "ltr", "litre", "liter"), ("volume", 1000)),
    "ml": ("volume", 1),
    **dict.fromkeys(("m", "metre", "meter"), ("length", 100)),
    "cm": ("length", 1),
}


@dataclass(frozen=True)
class Measure:
    """Units of one `family` convert into each other by their `size`."""

    family: str
    size: float


def unit_key(text: str) -> str:
    """One spelling for "Boxes", "box" and "BOX", and one for all the words for a piece."""
    words = " ".join(re.findall(r"[^\W_]+", folded(text).replace("(s)", "")))
    return PIECE if PIECES.fullmatch(words) else re.sub(r"(?<=x)es$|(?<=\w[^s])s$", "", words)


def measure_of(key: str) -> Measure:
    """A unit that is not understood is a family of its own."""
    if sized := SIZED.fullmatch(key):
        return Measure(PIECE, float(sized[1] or sized[2]))
    return Measure(*PLAIN.get(key, (key, 1)))


def is_bundle(key: str) -> bool:
    measure = measure_of(key)
    return bool(re.fullmatch(BUNDLES, key)) or (measure.family == PIECE and measure.size > 2)


def is_unit(text: str) -> bool:
    key = unit_key(text)
    return key == PIECE or key in PLAIN or key in FORMS or is_bundle(key)


def named_size(settings: Settings, unit: str, sku: str | None = None) -> float | None:
    """What [units] says that one of these holds."""
    for name, size in settings.units.items():
        if unit_key(name) == unit_key(unit):
            return size.get(sku or "") if isinstance(size, dict) else size
    return None


def size_advice(unit: str) -> str:
    key = unit_key(unit)
    name = key if key.isascii() and key.isalnum() else f'"{key}"'
    return f"Say under [units] how many each holds, as in {name} = 10, or 1 if it is the unit"
