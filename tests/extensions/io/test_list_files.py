"""The forms in which top-k lists are exported."""

import io

import numpy as np
import pandas as pd
import pytest
from sample_files import by_pair
from scipy import sparse

import erlib

pytestmark = pytest.mark.filterwarnings("ignore::erlib.InputNotice")

SCORES = {(1, 3): 0.3, (1, 2): 0.2, (2, 1): 0.4, (3, 2): 0.25, (3, 1): 0.1}
PLACES = {(1, 3): 1, (1, 2): 2, (2, 1): 1, (3, 2): 1, (3, 1): 2}


def read(source, **options):
    source = io.StringIO(source) if isinstance(source, str) else source
    options.setdefault("top_k", 2)
    return erlib.read_measurements(source, "pagerank", damping=0.85, **options)


@pytest.mark.parametrize(
    "source",
    [
        "1,3,0.3\n1,2,0.2\n2,1,0.4\n3,2,0.25\n3,1,0.1\n",
        "source,rank,target,score\n1,1,3,0.3\n1,2,2,0.2\n2,1,1,0.4\n3,1,2,0.25\n3,2,1,0.1\n",
        "user;suggestion;ppr\n1;3;0,3\n1;2;0,2\n2;1;0,4\n3;2;0,25\n3;1;0,1\n",
        "1 3:0.3 2:0.2\n2 1:4e-1\n3 2:0.25 1:0.1\n",
        ",1,2,3\n1,0,0.2,0.3\n2,0.4,0,0\n3,0.1,0.25,0\n",
        '{"1": {"3": 0.3, "2": 0.2}, "2": {"1": 0.4}, "3": [[2, 0.25], [1, 0.1]]}',
        {1: {3: 0.3, 2: 0.2}, 2: [(1, 0.4)], 3: {2: 0.25, 1: 0.1}},
        sparse.coo_array((list(SCORES.values()), np.transpose(list(SCORES)))),
        pd.DataFrame(
            [(*pair, score) for pair, score in SCORES.items()],
            columns=["source", "target", "score"],
        ),
    ],
)
def test_scores(source):
    measurements = read(source)
    assert by_pair(measurements) == SCORES
    assert measurements.top_k == 2
    assert measurements.order_only is False
    assert by_pair(read(source, order_only=True)) == PLACES


@pytest.mark.parametrize(
    "source",
    [
        "source,target,rank\n1,2,2\n1,3,1\n2,1,1\n3,2,1\n3,1,2\n",
        "source,target,position\n1,2,1\n1,3,0\n2,1,0\n3,2,0\n3,1,1\n",
        "1 2 2\n1 3 1\n2 1 1\n3 2 1\n3 1 2\n",
        "source,target\n1,3\n2,1\n1,2\n3,2\n3,1\n",
        "user,recommended\n1,3\n1,2\n2,1\n3,2\n3,1\n",
        "1\t1\n1\t3\n1\t2\n2\t2\n2\t1\n3\t3\n3\t2\n3\t1\n",
        "1: 3 2\n2: 1\n3: 2 1\n",
        "node,top1,top2\n1,3,2\n2,1,\n3,2,1\n",
        '{"1": [3, 2], "2": [1], "3": [2, 1]}',
        {1: [3, 2], 2: [1], 3: [2, 1]},
    ],
)
def test_an_order(source):
    with pytest.warns(erlib.InputNotice, match="read as an order"):
        measurements = read(source)
    assert by_pair(measurements) == PLACES
    assert measurements.order_only is True


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_from_windows_with_a_null(encoding):
    measurements = read(
        io.BytesIO('{"é": {"b": 0.3, "c": null}, "b": {"é": 0.2}}'.encode(encoding))
    )
    assert by_pair(measurements) == {("é", "b"): 0.3, ("b", "é"): 0.2}


def test_labels_that_are_pairs():
    assert by_pair(read({(0, 0): [(0, 1)], (0, 1): [(0, 0)]})) == {
        ((0, 0), (0, 1)): 1,
        ((0, 1), (0, 0)): 1,
    }


@pytest.mark.parametrize("label", [lambda i: (0, i), lambda i: (0, 1, i), lambda i: ("a", i)])
def test_a_tuple_that_is_no_source_is_still_a_node(label):
    lists = {label(1): [label(3), label(2)], label(2): [label(4)]}
    expected = {(1, 3): 1, (1, 2): 2, (2, 4): 1}
    assert by_pair(read(lists)) == {(label(u), label(v)): x for (u, v), x in expected.items()}
    assert by_pair(read({label(1): [(label(3), 0.5)]})) == {(label(1), label(3)): 0.5}


def test_the_columns_of_an_order_can_be_chosen():
    text = "day,shown,to_user\nmon,3,1\nmon,2,1\nmon,1,2\ntue,2,3\ntue,1,3"
    assert by_pair(read(text, columns="to_user,shown")) == PLACES


def test_a_source_that_is_left_out_is_named():
    with pytest.warns(erlib.InputNotice, match="skipped line 4"):
        assert by_pair(read("1: 3 2\n2: 1\n3: 2 1\n9:")) == PLACES


def test_lists_that_are_sorted_by_label_tell_no_order():
    with pytest.warns(erlib.InputNotice, match="sorted by label"):
        measurements = read({u: sorted([(u + 1) % 30, (u + 7) % 30]) for u in range(30)})
    assert set(measurements.values) == {1.5}


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ({1: [3, 2], 2: [1]}, {"top_k": 1}, "the source 1 lists 2 other nodes"),
        ("1,2,0.3\n", {"top_k": None, "order_only": True}, "needs top_k"),
        ("1,3\n1,3\n3,1\n", {}, "line 2: 1 lists 3 a second time"),
        ('{"1": [2], "1": [3]}', {}, "'1' is repeated"),
        ('{"1": [2', {}, "not readable JSON"),
        ('// lists\n{"1": [2]}', {}, "not readable JSON"),
        ("1 2:0.3\n2 1:0.3\n1 3:0.2\n", {}, "2 rows start with '1'"),
        ('{"1": 2}', {}, "must have a list"),
        ('{"1": [{"node": 2}]}', {}, "neither a node nor"),
        ('{"1": [2], "2": {"1": 0.3}}', {}, "some have none"),
        ('{"1": []}', {}, "no data"),
        ("1,1,0.3\n2,2,0.3\n", {}, "no source lists another"),
        ("1:\n2:\n3:\n", {}, "no source lists another"),
        (np.arange(4).reshape(4, 1), {}, "no source lists another"),
        (sparse.eye_array(2, 3), {}, "must be square"),
    ],
)
def test_faults(source, options, message):
    with pytest.raises(erlib.InputError, match=message):
        read(source, **options)


def test_only_pagerank_has_lists():
    with pytest.raises(erlib.InputError, match="of the kind 'pagerank'"):
        erlib.read_measurements(io.StringIO("1,2,0.3\n"), top_k=2)


def test_targets_and_scores_without_their_sources_are_refused():
    text = "ann,0.31\nbo,0.12\ncy,0.25\nann,0.08\n"
    with pytest.raises(erlib.InputError, match="a column of nodes is missing"):
        erlib.read_measurements(io.StringIO(text), "pagerank", damping=0.85, top_k=2)
