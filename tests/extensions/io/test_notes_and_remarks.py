"""Titles and footers that look like data, headers that lack a name, and remarks beside a vector."""

import itertools
import random

import pytest
from sample_files import NAMED, PATH, read, read_edges

import erlib

TITLES = ["Bench run 3", "2024", "Date,2024-01-31", "Temperature,21.5", "Run,17"]
FOOTERS = ["Checked by Ann", "Total,77", "n,15", "Exported,2024-01-31"]
LABEL_SETS = [list("abcdef"), [f"node{i}" for i in range(1, 7)], list(range(101, 107))]


def unordered(values):
    return {frozenset(pair): value for pair, value in values.items()}


def lines_of(values, template):
    """Return a line for each pair: i is its number, u and v are its nodes, x is its value."""
    rows = enumerate(values.items(), 1)
    return "".join(template.format(i=i, u=u, v=v, x=x) + "\n" for i, ((u, v), x) in rows)


def random_values(rng, labels):
    """Return whole values within a factor of two, which satisfy the triangle inequality."""
    return {pair: rng.randint(50, 99) for pair in itertools.combinations(labels, 2)}


def with_notes(rng, rows):
    """Return the text of these rows between a title and a footer, and those two as quoted."""
    title = rng.choice(TITLES).split(",")
    footer = rng.choice(FOOTERS).split(",")
    quoted = [repr(" ".join(note)) for note in (title, footer)]
    if rng.random() < 0.5:  # A spreadsheet pads each row.
        title += [""] * (len(rows[0]) - len(title))
        footer += [""] * (len(rows[0]) - len(footer))
    delimiter = rng.choice(",;\t")
    return "\n".join(delimiter.join(map(str, row)) for row in [title, *rows, footer]), quoted


def check_notes(reader, rng, rows, expected):
    text, quoted_notes = with_notes(rng, rows)
    values, notices = reader(text)
    assert unordered(values) == unordered(expected), text
    assert all(note in notices for note in quoted_notes), text


@pytest.mark.parametrize("reader", [read, read_edges])
@pytest.mark.parametrize("shape", ["full", "lower", "upper"])
@pytest.mark.parametrize("sides", ["both", "left", "none"])
def test_notes_around_a_matrix_are_skipped_and_named(reader, shape, sides):
    for seed in range(15):
        rng = random.Random(seed)
        labels = list(range(6)) if sides == "none" else rng.choice([list("cdefgh"), LABEL_SETS[2]])
        if (shape, sides) == ("lower", "left"):
            labels = list("cdefgh")  # Numbers below the title 2024 could all be values.
        values = random_values(rng, labels)
        rows = [["", *labels]] if sides == "both" else []
        for u in labels:
            row = [] if sides == "none" else [u]
            for v in labels:
                is_left_out = (shape == "lower" and v > u) or (shape == "upper" and v < u)
                row.append("" if is_left_out else values.get((min(u, v), max(u, v)), 0))
            rows.append(row)
        check_notes(reader, rng, rows, values)


@pytest.mark.parametrize("header", [[], [["from", "to", "R"]]])
def test_notes_around_a_pair_list_are_skipped_and_named(header):
    for seed in range(40):
        rng = random.Random(seed)
        values = random_values(rng, rng.choice(LABEL_SETS))
        check_notes(read, rng, header + [[u, v, x] for (u, v), x in values.items()], values)


def test_a_last_pair_without_a_value_keeps_its_new_node():
    measurements = erlib.read_measurements([["x", "y", 1.5], ["y", "z", 2.5], ["z", "w", ""]])
    assert "w" in measurements.nodes


@pytest.mark.parametrize(
    ("text", "stray"),
    [
        ("Run,17\n{}", "line 1, 'Run 17'"),
        ("{}Operator,Zed\n", "line 7, 'Operator Zed'"),
        ("Date,2024-01-31\nn0,n1\nn2,n3\nn1,n2\nn0,n2\n", "line 1, 'Date 2024-01-31'"),
        ("{}n,6\n", "line 7, 'n 6'"),
        ("Date,2024-01-31\n{}Exported,2024-01-31\n", "line 8, 'Exported 2024-01-31'"),
    ],
)
def test_an_edge_that_could_be_a_note_is_named(text, stray):
    _, notices = read_edges(text.format(lines_of(NAMED, "{u},{v}")))
    assert f"{stray}, is read as two nodes" in notices


@pytest.mark.parametrize("last_edge", ["n3,n9", "n8,n9"])
def test_an_edge_to_new_nodes_of_the_same_kind_needs_no_notice(last_edge):
    assert read_edges(lines_of(PATH, "n{u},n{v}") + last_edge)[1] == ""


def test_a_title_with_a_number_does_not_hide_the_weights():
    weights, notices = read_edges("Run,17,\n" + lines_of(PATH, "{u},{v},{x}"))
    assert weights == unordered(PATH)
    assert "'Run 17'" in notices


@pytest.mark.parametrize(
    "text",
    [
        "node2,node3\nnode1,node3\nnode1,node2\n",
        "node1,node2,ok\nnode2,node3,ok\nnode1,node3,redo\nnode1,node3,ok\n",
    ],
)
def test_an_edge_between_node1_and_node2_is_no_header(text):
    pairs = itertools.combinations(["node1", "node2", "node3"], 2)
    assert read_edges(text)[0] == dict.fromkeys(map(frozenset, pairs), 1)


def test_a_short_edge_list_with_remarks_is_no_empty_matrix():
    text = "V1,V2,note\n" + lines_of(PATH, "P{u},P{v},ok").removesuffix("ok\n") + "\nEnd,,"
    assert set(read_edges(text)[0]) == {frozenset((f"P{u}", f"P{v}")) for u, v in PATH}


def test_the_caption_below_a_triangle_from_mega():
    text = "a,,,,\nb,1.5,,,\nc,4,2.5,,\nd,4.25,2.75,0.25,\n\nTable. Estimates of Divergence\n"
    values, notices = read(text)
    assert unordered(values) == unordered(NAMED)
    assert "skipped line 6" in notices


# R's write.table


@pytest.mark.parametrize("reader", [read, read_edges])
@pytest.mark.parametrize("delimiter", " \t,")
@pytest.mark.parametrize("values", [NAMED, {(u + 1, v + 1): x for (u, v), x in PATH.items()}])
def test_row_names_without_a_heading(reader, delimiter, values):
    text = '"from" "to" "value"\n' + lines_of(values, '"{i}" {u} {v} {x}')
    assert unordered(reader(text.replace(" ", delimiter))[0]) == unordered(values)


def test_a_header_may_lack_its_last_name_instead():
    weights, notices = read_edges("from to\n1 2 0.5\n2 3 0.7\n3 4 0.9\n")
    assert weights == {frozenset((1, 2)): 0.5, frozenset((2, 3)): 0.7, frozenset((3, 4)): 0.9}
    assert "and 3 as the weights" in notices


def test_row_numbers_that_could_be_nodes_are_refused():
    with pytest.raises(erlib.InputError, match=r"row\.names=FALSE"):
        read_edges("from\tto\n1\t2\t3\n2\t3\t4\n3\t4\t1\n")


# Vectors


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("resistance,note\n" + lines_of(PATH, "{x},ok"), "ignored 'note'"),
        ("1.5,redo\n4,ok\n4.25,ok\n2.5\n2.75\n0.25\n", "ignored the column 2"),
        ("1.5\n4\n4.25\tprobe slipped\n2.5\n2.75\n0.25\n", "ignored the column 2"),
        ("6 values\n" + lines_of(PATH, "{x}"), "'6 values'"),
        ('"x"\n' + lines_of(PATH, '"{i}" {x}'), "'x'"),
    ],
    ids=range(5),
)
def test_what_stands_beside_a_vector_is_named(text, named):
    values, notices = read(text)
    assert values == PATH
    assert named in notices


def test_units_beside_a_vector_are_applied():
    assert read(lines_of(PATH, "{x},kohm"))[0] == {pair: 1000 * x for pair, x in PATH.items()}
