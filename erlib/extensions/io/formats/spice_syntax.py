"""Split the text of a SPICE netlist into statements, and sort those into circuits."""

import dataclasses
import re
from collections.abc import Iterator
from typing import NamedTuple

from erlib._utils.errors import InputError
from erlib.extensions.io.formats.base import notice_ignored

TOP_LEVEL = ""  # the name of the circuit outside of all subcircuits
_BRANCHING_COMMANDS = (".if", ".alter")  # With these, a file describes more than one circuit.

_INLINE_COMMENT = re.compile(r";.*|\s(?:\$(?:\s|$)|//).*")
_AROUND_EQUALS = re.compile(r"(?<!\s)\s*+=\s*")
_FIELD = re.compile(r"(?:\{[^{}]*+\}|'[^']*'|\S)+")  # An expression in braces may hold spaces.


class Statement(NamedTuple):
    """An element or a command, joined from its lines."""

    line: int
    words: list[str]

    @property
    def name(self) -> str:
        return self.words[0].casefold()

    @property
    def arguments(self) -> list[str]:
        """The words between the name and the first setting, without any brackets around nodes."""
        arguments = []
        for word in self.words[1:]:
            if "=" in word or word.casefold() == "params:":
                break
            arguments += word.replace("(", " ").replace(")", " ").split()
        return arguments


@dataclasses.dataclass
class Circuit:
    """The top level of a netlist, or one of its subcircuits."""

    # The nodes by which a subcircuit is connected, in lower case.
    ports: list[str] = dataclasses.field(default_factory=list)
    resistors: list[Statement] = dataclasses.field(default_factory=list)
    others: list[Statement] = dataclasses.field(default_factory=list)
    parameters: dict[str, str] = dataclasses.field(default_factory=dict)


def split_into_statements(text: str) -> Iterator[Statement]:
    """Yield the elements and commands, without comments and with their continuations."""
    start = 0
    pieces: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        content = _INLINE_COMMENT.sub("", line).strip()
        if not content or content.startswith(("*", "#", "$ ", "//")):
            continue
        if content.startswith("+") and pieces:
            pieces.append(content[1:])
            continue
        if pieces:
            yield _join(start, pieces)
        start = number
        pieces = [content]
    if pieces:
        yield _join(start, pieces)


def _join(line: int, pieces: list[str]) -> Statement:
    return Statement(line, _FIELD.findall(_AROUND_EQUALS.sub("=", " ".join(pieces))))


def split_into_circuits(statements: list[Statement]) -> dict[str, Circuit]:
    """Sort the statements into the top level and the subcircuits, by their lower-case names."""
    circuits = {TOP_LEVEL: Circuit()}
    open_circuits = [circuits[TOP_LEVEL]]
    remaining = iter(statements)
    for statement in remaining:
        circuit = open_circuits[-1]
        if statement.name == ".end":
            notice_ignored("line", [f"{later.line} after .end" for later in remaining])
        elif statement.name == ".subckt" and statement.arguments:
            name, *ports = map(str.casefold, statement.arguments)
            if name in circuits:
                raise InputError(
                    f"line {statement.line}: the subcircuit {name} is defined twice; rename one"
                )
            circuits[name] = Circuit(ports, parameters=parameters_of(statement))
            open_circuits.append(circuits[name])
        elif statement.name == ".ends" and len(open_circuits) > 1:
            open_circuits.pop()
        elif statement.name == ".param":
            circuit.parameters.update(parameters_of(statement))
        elif statement.name == ".control":
            circuit.others.append(statement)
            _skip_script(statement, remaining)
        elif statement.name.split("(")[0] in _BRANCHING_COMMANDS:
            raise InputError(
                f"line {statement.line}: with {statement.words[0]} the netlist describes several"
                " circuits; keep only one of them"
            )
        elif statement.name.startswith("r"):
            circuit.resistors.append(statement)
        else:
            circuit.others.append(statement)

    if len(open_circuits) > 1:
        raise InputError("a subcircuit has no .ends; the file may have been cut short")
    return circuits


def parameters_of(statement: Statement) -> dict[str, str]:
    """Return what a statement defines. All of "a = 2 * b" is kept, so that it cannot pass for 2."""
    parameters = {}
    name = ""
    for word in statement.words[1:]:
        if "=" in word:
            name, value = word.split("=", 1)
            name = name.rpartition(":")[2]  # It may be joined to the keyword, as in params:r=1k.
            parameters[name.casefold()] = value
        elif name:
            parameters[name.casefold()] += f" {word}"
    return parameters


def _skip_script(start: Statement, remaining: Iterator[Statement]) -> None:
    """Pass over a script for the simulator, whose "run" is no resistor."""
    if not any(statement.name == ".endc" for statement in remaining):
        raise InputError(f"line {start.line}: .control has no .endc")
