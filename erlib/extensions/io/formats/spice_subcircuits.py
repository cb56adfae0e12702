"""Expand the subcircuits of a SPICE netlist.

The element "X1 a b divider" is an instance of the subcircuit "divider". It stands for a copy of
that subcircuit whose ports are the nodes a and b. The copy's other nodes are its own, and are named
as in X1.mid. The ground, and the nodes that a .global command lists, are the same in all circuits.
"""

import dataclasses

from erlib._utils.errors import InputError
from erlib.extensions.io.formats.spice_syntax import TOP_LEVEL, Circuit, Statement, parameters_of
from erlib.extensions.io.formats.spice_values import evaluate, resolve
from erlib.extensions.io.limits import require_memory_for_graph

NAMES_OF_GROUND = ("0", "gnd", "gnd!")
_DEEPEST_NESTING = 100  # This keeps well within Python's limit on recursion.


@dataclasses.dataclass(frozen=True)
class Instance:
    """One copy of a circuit, in its place in the whole netlist."""

    # The name of the circuit.
    name: str
    # The parameters that hold in this copy.
    parameters: dict[str, str]
    # The name in the whole netlist of each port. Global nodes are ports of every circuit.
    outer_nodes: dict[str, str] = dataclasses.field(default_factory=dict)
    # What is put before the names of its own nodes and elements, such as "X1.X2.".
    prefix: str = ""
    # How many such copies are in parallel, as the setting m=2 says.
    copies: float = 1.0

    def node(self, spelling: str) -> str:
        """Return the name in the whole netlist of one of the circuit's nodes."""
        return self.outer_nodes.get(spelling.casefold(), self.prefix + spelling)


def subcircuit_of(element: Statement, circuits: dict[str, Circuit]) -> str | None:
    """Return the subcircuit of which an element is an instance, if the file defines it."""
    if not element.name.startswith("x") or not element.arguments:
        return None
    name = element.arguments[-1].casefold()
    return name if name in circuits else None


def expand(circuits: dict[str, Circuit], name: str) -> list[Instance]:
    """Return the named circuit, and then every instance in it, however deeply that is nested."""
    size = _expanded_size(circuits, (name,), known_sizes={})
    require_memory_for_graph(size, size)

    global_nodes = {node: node for node in NAMES_OF_GROUND}
    for circuit in circuits.values():
        for statement in circuit.others:
            if statement.name == ".global":
                global_nodes.update((node.casefold(), node) for node in statement.arguments)

    parameters = circuits[TOP_LEVEL].parameters | circuits[name].parameters
    return _with_descendants(Instance(name, parameters), circuits, global_nodes)


def _expanded_size(
    circuits: dict[str, Circuit], path: tuple[str, ...], known_sizes: dict[str, int]
) -> int:
    """Count the elements in the last circuit of `path`, in which each holds the next."""
    circuit = circuits[path[-1]]
    size = len(circuit.resistors) + len(circuit.others)
    for element in circuit.others:
        name = subcircuit_of(element, circuits)
        if name is None:
            continue
        if name in path:
            raise InputError(f"line {element.line}: the subcircuit {name} contains itself")
        if len(path) > _DEEPEST_NESTING:
            raise InputError(f"line {element.line}: subcircuits nest over {_DEEPEST_NESTING} deep")
        if name not in known_sizes:
            known_sizes[name] = _expanded_size(circuits, (*path, name), known_sizes)
        size += known_sizes[name]
    return size


def _with_descendants(
    root: Instance, circuits: dict[str, Circuit], global_nodes: dict[str, str]
) -> list[Instance]:
    instances = []
    waiting = [root]
    while waiting:
        parent = waiting.pop()
        instances.append(parent)
        for element in reversed(circuits[parent.name].others):
            name = subcircuit_of(element, circuits)
            if name is not None:
                waiting.append(_instance_of(element, name, circuits[name], parent, global_nodes))
    return instances


def _instance_of(
    element: Statement, name: str, circuit: Circuit, parent: Instance, global_nodes: dict[str, str]
) -> Instance:
    """Return the copy of the subcircuit `name` that an element of `parent` stands for."""
    place = f"line {element.line}: {element.words[0]}"
    nodes = [parent.node(spelling) for spelling in element.arguments[:-1]]
    if len(nodes) != len(circuit.ports):
        raise InputError(
            f"{place} has {len(nodes)} node(s), and the subcircuit {name} has {len(circuit.ports)}"
        )
    outer_nodes = global_nodes | dict(zip(circuit.ports, nodes, strict=True))

    # What a name means outside is settled first, since the subcircuit may give it a new value.
    inherited = {key: resolve(key, parent.parameters) for key in parent.parameters}
    given = {key: resolve(text, inherited) for key, text in parameters_of(element).items()}
    copies: float | None = 1.0
    if "m" in given and "m" not in circuit.parameters:
        copies = evaluate(given.pop("m"), {})
    if copies is None or copies <= 0:
        raise InputError(f"{place} must have a positive number for m, its number of copies")

    parameters = inherited | circuit.parameters | given
    prefix = f"{parent.prefix}{element.words[0]}."
    return Instance(name, parameters, outer_nodes, prefix, parent.copies * copies)
