"""Evaluate the numbers and parameters of a SPICE netlist, and a resistor's conductance."""

import re

from erlib._utils.errors import InputError
from erlib.extensions.io.formats.base import list_names
from erlib.extensions.io.formats.spice_syntax import Statement

# SPICE's own suffixes. Any letters after one are a unit, and mean nothing.
_SCALES = {
    "meg": 1e6,
    "mil": 25.4e-6,
    "t": 1e12,
    "g": 1e9,
    "k": 1e3,
    "m": 1e-3,
    "u": 1e-6,
    "\u03bc": 1e-6,
    "n": 1e-9,
    "p": 1e-12,
    "f": 1e-15,
    "r": 1.0,
}
_SUFFIX = "|".join(_SCALES)
_NUMBER = re.compile(rf"([+-]?(?:\d++\.?\d*+|\.\d+)(?:e[+-]?\d+)?)({_SUFFIX})?[^\W\d_]*")
_SUFFIX_AS_POINT = re.compile(rf"(\d+)({_SUFFIX})(\d+)[^\W\d_]*")  # 4k7 is 4.7k.


def resolve(word: str, parameters: dict[str, str]) -> str:
    """Return the text that a word such as {load} stands for. Any other word stands for itself."""
    text = word.strip("{}' ").casefold()
    for _ in parameters:  # One parameter may stand for another, but none can come up twice.
        if text not in parameters:
            break
        text = parameters[text].strip("{}' ").casefold()
    return text


def evaluate(word: str, parameters: dict[str, str]) -> float | None:
    """Return the value of a number or of a parameter that stands for one, or else None."""
    text = resolve(word, parameters)
    with_point = _SUFFIX_AS_POINT.fullmatch(text)
    if with_point:
        text = f"{with_point[1]}.{with_point[3]}{with_point[2]}"
    number = _NUMBER.fullmatch(text)
    if number is None:
        return None
    return float(number[1]) * _SCALES.get(number[2], 1.0)


def read_conductance(resistor: Statement, parameters: dict[str, str]) -> tuple[float, list[str]]:
    """Return a resistor's conductance, and the names of its settings that are not used."""
    place = f"line {resistor.line}: {resistor.words[0]}"
    settings = _assignments(resistor.words[3:])
    bare_words = [word for word in resistor.words[3:] if "=" not in word]
    if "r" in settings:
        bare_words.insert(0, settings.pop("r"))
    if not bare_words:
        raise InputError(f"{place} needs two nodes and a resistance")

    # The name of a model may stand before or after the value.
    values = [word for word in bare_words if evaluate(word, parameters) is not None]
    models = [word for word in bare_words if word not in values]
    factors = [*values, settings.pop("scale", "1"), settings.pop("m", "1")]
    numbers = [evaluate(word, parameters) for word in factors]
    if len(values) != 1 or None in numbers or not all(map(_could_name_model, models)):
        raise InputError(
            f"{place} has {list_names([' '.join(resistor.words[3:])])!r} for its resistance;"
            " write a number such as 4.7k, since expressions and models are not evaluated"
        )

    resistance, scale, copies = (number or 0.0 for number in numbers)
    if resistance * scale <= 0:
        raise InputError(
            f"{place} has the resistance {resistance * scale:g}, which must be positive;"
            " give the two ends of a wire one name"
        )
    if copies <= 0:
        raise InputError(f"{place} has m={copies:g} copies, which must be positive")
    return copies / (resistance * scale), [*models, *settings]


def _could_name_model(word: str) -> bool:
    """Tell a model's name from a piece of the value, such as the k of "4.7 k"."""
    return (
        word[0].isalpha() and word.casefold().removesuffix("s").removesuffix("ohm") not in _SCALES
    )


def _assignments(words: list[str]) -> dict[str, str]:
    """Return the values of words such as m=2, by their lower-case names."""
    pairs = [word.split("=", 1) for word in words if "=" in word]
    return {name.casefold(): value for name, value in pairs}
