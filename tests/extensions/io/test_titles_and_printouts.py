"""Titles above an edge list, and a vector as R prints it."""

import pytest
from sample_files import read, read_edges

import erlib

VECTOR = {(0, 1): 1.5, (0, 2): 4, (0, 3): 2.5, (1, 2): 3, (1, 3): 1e-3, (2, 3): 7}


def unordered(values):
    return {frozenset(map(str, pair)): value for pair, value in values.items()}


def as_rows(edges):
    return "".join(f"{u},{v},{weight}\n" for (u, v), weight in edges.items())


@pytest.mark.parametrize(
    "text",
    [
        "[1] 1.5 4 2.5 3 0.001 7\n",
        "[1] 1.5e+00 4.0e+00 2.5e+00 3.0e+00\n[5] 1.0e-03 7.0e+00\n",
        " [1] 1.500 4.000\r\n [3] 2.500 3.000\r\n [5] 0.001 7.000\r\n",
        "> as.vector(d)\n[1] 1.5 4 2.5\n[4] 3 0.001 7\n> \n",
        "## [1] 1.5 4 2.5\n## [4] 3 0.001 7\n",
        "#> [1] 1.5 4 2.5\n#> [4] 3 0.001 7\n",
        "[1] 1,500 4,000 2,500\n[4] 3,000 0,001 7,000\n",
        "[1] 1.5\n[2] 4\n[3] 2.5\n[4] 3\n[5] 0.001\n[6] 7\n",
    ],
)
def test_a_printed_vector_is_read(text):
    values, notices = read(text)
    assert unordered(values) == unordered(VECTOR)
    assert "6 values as a triangle of 4 nodes" in notices
    assert "skipped" not in notices


def test_a_printed_vector_of_three_is_no_pair():
    assert unordered(read("[1] 1 2 3\n")[0]) == unordered({(0, 1): 1, (0, 2): 2, (1, 2): 3})


def test_a_printed_vector_may_have_unmeasured_pairs():
    assert unordered(read("[1] 0 NA 3\n", missing=0)[0]) == unordered({(1, 2): 3})


def test_lines_around_a_printed_vector_are_named():
    values, notices = read('[1] "Run 3"\n[1] 1.5 4 2.5\n[4] 3 0.001 7\nDone\n')
    assert unordered(values) == unordered(VECTOR)
    assert "Run 3" in notices
    assert "4 ('Done')" in notices


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[1] 1 2 3\n[7] 4 5 6\n", r"line 2 starts with \[7\], but 3 value"),
        ("[1] 1 2 3\n[1] 4 5 6\n", "line 2 starts a second vector"),
        ("[1] 1 2 3\n[4] 4 5x 6\n", "line 2: '5x' is not a number"),
    ],
)
def test_a_damaged_printed_vector_is_refused(text, cause):
    with pytest.raises(erlib.InputError, match=cause):
        read(text)


def test_a_printed_vector_is_no_graph():
    with pytest.raises(erlib.InputError, match="measurements only"):
        read_edges("[1] 1 2 3\n[4] 4 5 6\n")


@pytest.mark.parametrize(
    "text",
    ["[1] 0 1.5 2\n[2] 1.5 0 3\n[3] 2 3 0\n", "[1] [2] 1.5\n[1] [3] 2\n[2] [3] 3\n"],
)
def test_labels_in_brackets_are_no_positions(text):
    expected = {("[1]", "[2]"): 1.5, ("[1]", "[3]"): 2, ("[2]", "[3]"): 3}
    assert unordered(read(text)[0]) == unordered(expected)


@pytest.mark.parametrize("nodes", [(1, 2, 3, 4), ("ann", "bob", "cy", "dee"), "abcd"])
@pytest.mark.parametrize("header", ["", "Von,Nach,Wert\n"])
@pytest.mark.parametrize(
    "titles",
    [
        "Operator,Zed,\n",
        "Author,Zed,\n",
        "Time,noon,\n",
        "Run,17,\n",
        "Date,2024-01-31,\nBench,,\n",
        "Bench,,\nTemperature,21.5,\n",
    ],
)
def test_the_weights_below_padded_titles_are_used(titles, header, nodes):
    a, b, c, d = nodes
    edges = {(a, b): 1.5, (a, c): 17, (b, c): 2.5, (c, d): 4}
    values, notices = read_edges(titles + header + as_rows(edges))
    assert unordered(values) == unordered(edges)
    for title in titles.splitlines():
        assert title.replace(",", " ").strip() in notices


@pytest.mark.parametrize("header", ["source,target,", "user,friend,"])
def test_weights_beyond_the_names_of_a_header_are_used(header):
    edges = {(1, 2): 1.5, (1, 3): 17, (2, 3): 2.5, (3, 4): 4}
    values, notices = read_edges(f"{header}\n{as_rows(edges)}")
    assert unordered(values) == unordered(edges)
    assert "3 as the weights" in notices


@pytest.mark.parametrize(
    "top", ["Operator,Zed\nVon,Nach", "Date,2024-01-31", "Run,17\nBench,", "Operator,Zed\nBench"]
)
def test_titles_above_an_unweighted_list_are_skipped(top):
    values, notices = read_edges(f"{top}\n41,2\n12,5\n5,41\n7,2\n12,7\n41,7\n")
    edges = [(41, 2), (12, 5), (5, 41), (7, 2), (12, 7), (41, 7)]
    assert unordered(values) == unordered(dict.fromkeys(edges, 1))
    for title in top.splitlines():
        assert title.replace(",", " ").strip() in notices


@pytest.mark.parametrize("rest", ["ok", "2024-01-31", "1706659200"])
def test_a_first_edge_without_a_remark_or_a_time_is_no_title(rest):
    values, _ = read_edges(f"zoe,yan,\nann,bob,{rest}\nbob,cy,{rest}\nann,cy,{rest}\n")
    assert unordered(values)[frozenset(["zoe", "yan"])] == 1


@pytest.mark.parametrize("first", ["n1,n9,", "n8,n9,"])
def test_a_first_edge_without_its_weight_is_refused(first):
    with pytest.raises(erlib.InputError, match="line 1 has no weight"):
        read_edges(f"{first}\nn1,n2,1.5\nn2,n3,2.5\nn1,n3,4\n")
