"""Read the resistors of a SPICE netlist as a graph, in which an edge weighs 1/R.

A netlist starts with a title. Each further line is an element such as "R1 a b 4.7k", whose first
letter tells its kind, or a command such as ".end". A line that starts with + continues the one
above, and one that starts with * is a comment. SPICE ignores case.

`spice_syntax` splits the text into circuits, `spice_subcircuits` expands the instances in them,
and `spice_values` evaluates the numbers. This module recognizes a netlist, and makes the arcs.

No library is used, because those that parse netlists, such as PySpice and spicelib, drive
simulators: they bring matplotlib and more, and are under the GPL.
"""

import re

from erlib._utils.errors import InputError, notice
from erlib.extensions.io.arcs import Arcs, choose_labels, entries_from_arcs
from erlib.extensions.io.formats.base import (
    File,
    Request,
    choose,
    list_names,
    notice_ignored,
    refuse_columns,
)
from erlib.extensions.io.formats.spice_subcircuits import (
    NAMES_OF_GROUND,
    Instance,
    expand,
    subcircuit_of,
)
from erlib.extensions.io.formats.spice_syntax import (
    TOP_LEVEL,
    Circuit,
    Statement,
    parameters_of,
    split_into_circuits,
    split_into_statements,
)
from erlib.extensions.io.formats.spice_values import read_conductance

_SEARCHED_CHARACTERS = 4000  # The signs of a netlist are looked for this far from either end.
_MARK = re.compile(r"(?im)^[ \t]*\.(?:end[ \t]*$|ends\b|subckt[ \t])")
_RESISTOR_LINE = re.compile(r"(?m)^[ \t]*[Rr][^\s,;]*(?:[ \t]+[^\s,;]+){2}[ \t]+(?:[Rr]=)?[\d.{]")
_COMMENT_LINE = re.compile(r"(?m)^\*")
_ELEMENT = re.compile(r"[A-Za-z].*[\d{]")  # Unlike a header, it has a number or an expression.
_NUMBERED_ELEMENT = re.compile(r"[A-Z]+_?\d\w*")  # such as R1 or VIN2

_CAPITAL_M = re.compile(r"\dM(?![Ee][Gg]|[Ii][Ll])")
_INCLUDING_COMMANDS = (".include", ".inc", ".lib")


def is_marked(file: File) -> bool:
    """Tell whether a text has a command that only a netlist has, such as its closing .end."""
    ends = file.text[:_SEARCHED_CHARACTERS] + "\n" + file.text[-_SEARCHED_CHARACTERS:]
    return _MARK.search(ends) is not None


def has_resistor_near_top(file: File) -> bool:
    """Tell whether one of the first lines could be a resistor."""
    return _RESISTOR_LINE.search(file.text, 0, _SEARCHED_CHARACTERS) is not None


def read_unmarked(file: File, request: Request) -> Arcs | None:
    """Read a netlist that lacks its .end, or return None if the text could be an edge list.

    The rows of an edge list can start with ids such as R1 too, but it has neither comments that
    start with * nor commands, and it may have a header.
    """
    if not request.wants_graph:
        return None
    statements = list(split_into_statements(file.text))
    elements = [one for one in statements if one.line > 1 and not one.name.startswith(".")]
    names = [element.words[0] for element in elements]
    if not elements or len(set(names)) < len(names):
        return None
    if not all(_ELEMENT.match(" ".join(element.words)) for element in elements):
        return None
    has_command = any(statement.name.startswith(".") for statement in statements)
    if not has_command and not _are_mostly_resistors(elements):
        return None

    if not has_command and not _COMMENT_LINE.search(file.text):
        if not all(map(_NUMBERED_ELEMENT.fullmatch, names)):
            return None
        top = statements[0]
        has_header = len(top.words) == len(elements[0].words) and not _is_resistor(top)
        if has_header or not request.layout_is_open:
            notice("read an edge list; if it is a SPICE netlist, end it with the line .end")
            return None

    notice("the netlist has no line .end, so check that it was not cut short")
    return read(file, request)


def _are_mostly_resistors(elements: list[Statement]) -> bool:
    return 2 * sum(map(_is_resistor, elements)) >= len(elements)


def _is_resistor(statement: Statement) -> bool:
    return _RESISTOR_LINE.match(" ".join(statement.words)) is not None


def read(file: File, request: Request) -> Arcs:
    """Return an arc for each resistor, and name all else that the netlist holds."""
    refuse_columns(request, "SPICE")
    statements = _without_title(list(split_into_statements(file.text)))
    circuits = split_into_circuits(statements)
    name = _choose_circuit(circuits, request.sheet)
    instances = expand(circuits, name)
    resistor_count = sum(len(circuits[instance.name].resistors) for instance in instances)
    if resistor_count == 0:
        raise InputError("the SPICE circuit has no resistors; --sheet picks a subcircuit to read")

    arcs = _read_resistors(circuits, instances)
    where = f" of the subcircuit {name}" if name else ""
    notice(f"read {resistor_count:,} SPICE resistor(s){where}; an edge weighs 1/R")
    if len(instances) > 1:
        notice(
            f"expanded {len(instances) - 1:,} instance(s) of subcircuits, whose inner nodes have"
            f" names such as {instances[1].prefix}NODE"
        )
    _notice_milliohms(circuits, instances)
    _notice_the_rest(circuits, instances)
    return arcs


# The circuit to read


def _without_title(statements: list[Statement]) -> list[Statement]:
    """Drop the first line as SPICE does, unless it is a resistor on a node of the circuit."""
    if not statements or statements[0].line > 1 or statements[0].name.startswith("."):
        return statements
    top, *rest = statements

    nodes = {word.casefold() for statement in rest for word in statement.words[1:3]}
    is_connected = not rest or any(word.casefold() in nodes for word in top.words[1:3])
    if _is_resistor(top) and is_connected:
        notice(f"read {top.words[0]} on line 1 as a resistor, though SPICE takes it for the title")
        return statements
    notice(f"line 1 is the netlist's title: {list_names([' '.join(top.words)])!r}")
    return rest


def _choose_circuit(circuits: dict[str, Circuit], wanted: str | None) -> str:
    """Return the top level, unless the user names a subcircuit or the file only defines those."""
    names = [name for name in circuits if _has_resistors_or_instances(name, circuits)]
    if wanted is None and TOP_LEVEL in names:
        return TOP_LEVEL
    if wanted is None and not any(circuit.resistors for circuit in circuits.values()):
        raise InputError("the SPICE netlist has no resistors")
    subcircuits = [name for name in names if name != TOP_LEVEL]
    return choose(subcircuits, None if wanted is None else wanted.casefold(), "subcircuit")


def _has_resistors_or_instances(name: str, circuits: dict[str, Circuit]) -> bool:
    circuit = circuits[name]
    return bool(circuit.resistors) or any(subcircuit_of(one, circuits) for one in circuit.others)


def _notice_the_rest(circuits: dict[str, Circuit], instances: list[Instance]) -> None:
    """Name the elements, the circuits and the commands that give no edge."""
    elements = []
    undefined = []
    for instance in instances:
        for one in circuits[instance.name].others:
            if not one.name.startswith((".", "x")):
                elements.append(instance.prefix + one.words[0])
            elif one.name.startswith("x") and subcircuit_of(one, circuits) is None:
                undefined.append(instance.prefix + one.words[0])
    if elements:
        notice(
            f"left out the element(s) {list_names(elements)}, which are not resistors,"
            " as if each were an open circuit"
        )
    if undefined:
        notice(
            f"left out the instance(s) {list_names(undefined)}, whose subcircuits are not defined"
            " in this file; copy the definitions into it to include their resistors"
        )

    used = dict.fromkeys(instance.name for instance in instances)
    unused = [name for name in circuits if name not in used and name != TOP_LEVEL]
    top_level = circuits[TOP_LEVEL]
    if TOP_LEVEL not in used and (top_level.resistors or top_level.others):
        unused.insert(0, "the top level")
    if unused:
        notice(f"left out the circuit(s) {list_names(unused)}; --sheet picks a subcircuit to read")

    commands = []
    for name in used:
        for statement in circuits[name].others:
            if statement.name in _INCLUDING_COMMANDS:
                notice(f"line {statement.line}: did not follow {' '.join(statement.words)}")
            elif statement.name.startswith(".") and statement.name != ".global":
                commands.append(statement.name)
    notice_ignored("command", dict.fromkeys(commands))


# Resistors


def _read_resistors(circuits: dict[str, Circuit], instances: list[Instance]) -> Arcs:
    spellings: list[str] = []  # of the two nodes of each resistor, one after the other
    conductances = []
    ignored: list[str] = []
    for instance in instances:
        for resistor in circuits[instance.name].resistors:
            conductance, unused_words = read_conductance(resistor, instance.parameters)
            conductances.append(instance.copies * conductance)
            spellings += map(instance.node, resistor.words[1:3])
            ignored += unused_words

    labels, positions = _number_nodes(spellings)
    arcs = []
    for u, v, conductance in zip(positions[::2], positions[1::2], conductances, strict=True):
        # Equal arcs in opposite directions would count once, but parallel resistors always add.
        arcs.append((min(u, v), max(u, v), conductance))
    notice_ignored("resistors' setting", dict.fromkeys(ignored))
    return Arcs(entries_from_arcs(choose_labels(labels), arcs))


def _number_nodes(spellings: list[str]) -> tuple[list[str], list[int]]:
    """Return the first spelling of each node, and each given spelling's position among those."""
    position_of_node: dict[str, int] = {}
    labels: list[str] = []
    positions = []
    for spelling in spellings:
        node = spelling.casefold()
        if node in NAMES_OF_GROUND:
            node = NAMES_OF_GROUND[0]
        if node not in position_of_node:
            position_of_node[node] = len(labels)
            labels.append(spelling)
        positions.append(position_of_node[node])

    merged = sorted(set(spellings) - set(labels))
    if merged:
        notice(
            f"the name(s) {list_names(merged)} are other spellings of earlier nodes:"
            " SPICE ignores case, and GND is the ground, 0"
        )
    return labels, positions


def _notice_milliohms(circuits: dict[str, Circuit], instances: list[Instance]) -> None:
    """Warn of a value such as 1M, which people write for a megohm."""
    words = list(circuits[TOP_LEVEL].parameters.values())
    for name in dict.fromkeys(instance.name for instance in instances):
        circuit = circuits[name]
        words += circuit.parameters.values()
        for resistor in circuit.resistors:
            words += resistor.words[3:]
        for element in circuit.others:
            if subcircuit_of(element, circuits) is not None:
                words += parameters_of(element).values()

    for word in words:
        if _CAPITAL_M.search(word):
            notice(f"in SPICE the M of {word} means milli; a megohm is written 1MEG")
            return
