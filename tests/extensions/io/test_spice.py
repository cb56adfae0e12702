"""SPICE netlists as graphs."""

import pytest
from format_checks import read_edges

import erlib

AB = frozenset("ab")
BC = frozenset("bc")


def netlist(*lines):
    return "\n".join(["* a title", *lines, ".end", ""])


@pytest.mark.parametrize(
    ("value", "ohms"),
    [
        ("470", 470),
        ("4.7k", 4700),
        ("4K7", 4700),
        ("2R2", 2.2),
        ("470R", 470),
        ("1e3", 1000),
        ("1.5E-1k", 150),
        (".5kOhm", 500),
        ("10ohms", 10),
        ("1M", 1e-3),
        ("1Mohm", 1e-3),
        ("2.2MEG", 2.2e6),
        ("1megohm", 1e6),
        ("2mil", 50.8e-6),
        ("3\u00b5", 3e-6),
        ("1G", 1e9),
        ("R = 2k", 2000),
        ("1k m=4", 250),
        ("1k scale=3 tc1=0.01", 3000),
        ("{load}", 330),
        ("'Twin'", 330),
        ("1k ; 2k", 1000),
        ("1k $ 2k", 1000),
        ("\n* between\n+ 1k", 1000),
    ],
)
def test_values(value, ohms):
    weights, notices = read_edges(netlist(".param load = 330 twin={load}", f"R1 a b {value}"))
    assert weights == pytest.approx({AB: 1 / ohms}, rel=1e-12, abs=0)
    assert ("means milli" in notices) == (value in ("1M", "1Mohm"))


def test_parallel_resistors_add_in_either_direction():
    weights, _ = read_edges(netlist("R1 a b 1", "R2 b a 1", "r3 A B 2", "R4 b c 1", "R5 b c 1"))
    assert weights == {AB: 2.5, BC: 2}


def test_ground_has_two_names():
    weights, notices = read_edges(netlist("R1 0 a 2", "R2 GND b 4"))
    assert weights == {frozenset("0a"): 0.5, frozenset("0b"): 0.25}
    assert "GND" in notices


@pytest.mark.parametrize(
    ("first_line", "is_resistor"),
    [("Resistor ladder of 6", False), ("my circuit", False), ("", False), ("R0 a b 4", True)],
)
@pytest.mark.parametrize("end", [".END\n", ""])
def test_the_title(first_line, is_resistor, end):
    text = f"{first_line}\nR1 b c 2\nV1 b c DC 5\nR2 b c 2\n{end}"
    if first_line.startswith("Resistor") and not end:
        text += ".op\n"
    weights, notices = read_edges(text)
    assert weights == ({AB: 0.25, BC: 1} if is_resistor else {BC: 1})
    assert ("cut short" in notices) == (not end)


def test_all_else_is_named():
    text = netlist(
        ".include parts.lib",
        "R1 a b 2 tc=0.1",
        "C1 a b 1u",
        "X1 b c opamp",
        ".subckt divider b c",
        "R1 b c 4",
        ".ends",
        ".control",
        "run",
        ".endc",
        ".op",
    )
    weights, notices = read_edges(text + "R9 a c 1\n")
    assert weights == {AB: 0.5}
    for name in (
        "parts.lib",
        "tc",
        "C1",
        "instance(s) X1",
        "divider",
        ".control, .op",
        "14 after .end",
    ):
        assert name in notices
    assert read_edges(text, sheet="DIVIDER")[0] == {BC: 0.25}


def test_subcircuits_are_expanded():
    text = netlist(
        "X1 a b pair",
        "X2 (b c) PAIR m=2",
        ".global vdd",
        ".subckt pair p q",
        "R1 p mid 2",
        "X9 mid q single",
        "C1 p q 1u",
        ".ends",
        ".subckt single p q",
        "R1 p q 4",
        "R2 q 0 8",
        "R3 0 VDD 1",
        ".ends",
    )
    expected = {
        ("a", "X1.mid"): 1 / 2,
        ("X1.mid", "b"): 1 / 4,
        ("b", "0"): 1 / 8,
        ("b", "X2.mid"): 2 / 2,
        ("X2.mid", "c"): 2 / 4,
        ("c", "0"): 2 / 8,
        ("0", "vdd"): 1 + 2,
    }
    weights, notices = read_edges(text)
    assert weights == {frozenset(edge): weight for edge, weight in expected.items()}
    assert "expanded 4 instance(s)" in notices
    assert "X1.C1, X2.C1" in notices


@pytest.mark.parametrize(
    ("settings", "ohms"),
    [("", 2), ("r=4", 4), ("PARAMS: r = 4", 4), ("params:r=4", 4), ("r={r}", 8), ("r={twin}", 8)],
)
def test_an_instance_sets_the_parameters_of_its_subcircuit(settings, ohms):
    definition = [".subckt box p q params: r=2", "R1 p q {r}", ".ends"]
    text = netlist(".param r=8 twin={r}", f"X1 a b box {settings}", *definition)
    assert read_edges(text)[0] == {AB: 1 / ohms}


def test_an_expansion_too_large_for_memory_is_refused():
    lines = ["X1 a b s0", ".subckt s60 p q", "R1 p q 1", ".ends"]
    for i in range(60):
        lines += [f".subckt s{i} p q", f"X1 p m s{i + 1}", f"X2 m q s{i + 1}", ".ends"]
    with pytest.raises(erlib.InputError, match="a graph of"):
        read_edges(netlist(*lines))


def test_a_file_that_is_one_subcircuit():
    assert read_edges(".SUBCKT box a b\nR1 a b 4\n.ENDS box\n")[0] == {AB: 0.25}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (netlist("R1 a b"), "line 2: R1 needs two nodes"),
        (netlist("R1 a b 0"), "line 2: R1 has the resistance 0"),
        (netlist("R1 a b 1,5k"), "write a number"),
        (netlist("R1 a b 4.7 k"), "write a number"),
        (netlist("R1 a b 1k m=0"), "must be positive"),
        (netlist("R1 a b {2 * x}"), "expressions"),
        (netlist(".param x = 2 * y", "R1 a b {x}"), "expressions"),
        (netlist(".param x={x}", "R1 a b {x}"), "expressions"),
        (netlist("R1 a b poly l=2u w=1u"), "models"),
        (netlist(".if (x)", "R1 a b 1", ".endif"), "several circuits"),
        (netlist("C1 a b 1u"), "no resistors"),
        (netlist("X1 a box", ".subckt box p q", "R1 p q 1", ".ends"), "line 2: X1 has 1 node"),
        (netlist("X1 a b box", ".subckt box p q", "X1 p q box", ".ends"), "contains itself"),
        (netlist("X1 a b box m=0", ".subckt box p q", "R1 p q 1", ".ends"), "positive number"),
        (netlist(".subckt box p", ".ends", ".subckt box q", ".ends"), "defined twice"),
        ("*\n.subckt box a b\nR1 a b 1\n", "no .ends"),
        ("* cut\nR1 a b 100\nR2 b c 100\nR3 c", "line 4: R3 needs two nodes"),
    ],
)
def test_faults(text, cause):
    with pytest.raises(erlib.InputError, match=cause):
        read_edges(text)


def test_columns_cannot_turn_ohms_into_weights():
    with pytest.raises(erlib.InputError, match="--columns has no meaning"):
        read_edges(netlist("R1 a b 4"), columns="2,3,4")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id source target weight\nR1 a b 4\nR2 b c 2\n", {}),
        ("* my roads\nid source target weight\nR1 a b 4\nR2 b c 2\n", {}),
        ("R1 a b 4\nR2 b c 2\n", {"columns": "2,3,4"}),
        ("road a b 4\nrail b c 2\n", {"columns": "2,3,4"}),
    ],
)
def test_an_edge_list_with_ids_like_resistors_keeps_its_weights(text, options):
    assert read_edges(text, **options)[0] == {AB: 4, BC: 2}
