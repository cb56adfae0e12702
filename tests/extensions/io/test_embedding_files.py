"""Node vectors, as the programs that make them save them."""

import gzip
import io
import json
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import io as scipy_io

import erlib

VECTORS = np.random.default_rng(0).normal(size=(6, 4)).round(4)
NAMES = ["ann", "bo", "cy", "di", "ed", "flo"]
IDS = [3, 0, 5, 1, 4, 2]  # They hold the columns' numbers too, as a matrix's labels would.


def read(source, **options):
    """Return the nodes and the notices, after checking that the vectors are right."""
    if isinstance(source, str):
        source = io.StringIO(source)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        embedding = erlib.read_embedding(source, **options)
    np.testing.assert_allclose(embedding.vectors, VECTORS, rtol=1e-6)
    return list(embedding.nodes), [str(warning.message) for warning in caught]


def lines(labels, separator=" "):
    rows = [[label, *row] for label, row in zip(labels, VECTORS.tolist(), strict=True)]
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def saved(save):
    stream = io.BytesIO()
    save(stream)
    return io.BytesIO(stream.getvalue())


@pytest.mark.parametrize("labels", [NAMES, IDS, ["#tag", "New York", 'a"b', "%", "x,y", "NA"]])
def test_word2vec_text_keeps_its_labels_and_its_order(labels):
    assert read("6 4\n" + lines(labels)) == (labels, [])


@pytest.mark.parametrize("header, separator", [("6 4\n", " "), ("node,a,b,c,d\n", ","), ("", ",")])
def test_full_width_numbers_are_read(header, separator):
    full_width = {ord(character): ord(character) + 0xFEE0 for character in "0123456789.-"}
    assert read(header + lines(NAMES, separator).translate(full_width)) == (NAMES, [])


def test_gensims_own_files_and_objects(tmp_path):
    models = pytest.importorskip("gensim.models")
    keyed = models.KeyedVectors(4)
    keyed.add_vectors(NAMES, VECTORS)
    assert read(keyed) == (NAMES, [])
    for header in (True, False):
        keyed.save_word2vec_format(str(tmp_path / "v.txt.gz"), write_header=header)
        assert read(tmp_path / "v.txt.gz") == (NAMES, [])

    keyed.save_word2vec_format(str(tmp_path / "v.bin"), binary=True)
    with pytest.raises(erlib.InputError, match="binary=False"):
        erlib.read_embedding(tmp_path / "v.bin")


@pytest.mark.parametrize("labels", [NAMES, IDS])
@pytest.mark.parametrize("columns", [None, ["V1", "V2", "V3", "V4"]])
@pytest.mark.parametrize(
    "save",
    [
        lambda frame: frame,
        lambda frame: frame.reset_index(),
        lambda frame: frame.to_csv(),
        lambda frame: frame.to_csv(header=False, sep="\t"),
        lambda frame: frame.to_csv(sep=";", decimal=","),
        lambda frame: frame.to_csv(sep=" ", index_label=False),  # as R's write.table
        lambda frame: frame.reset_index().to_csv(),
        lambda frame: frame.assign(node=frame.index).to_csv(index=False),
        lambda frame: frame.to_csv() + "Total,1.5,2.5,3.5,4.5\n",
        lambda frame: frame.set_axis([0.0, 1.0, 2.0, 3.0], axis=1).to_csv(),
        lambda frame: "My vectors\n" + frame.to_csv(),
        lambda frame: frame.to_json(orient="split"),
        lambda frame: json.dumps(dict(zip(frame.index.tolist(), VECTORS.tolist(), strict=True))),
        lambda frame: dict(zip(frame.index.tolist(), VECTORS, strict=True)),
        lambda frame: saved(frame.to_excel),
        lambda frame: saved(frame.rename(columns=str).to_parquet),
        lambda frame: saved(lambda to: np.savez(to, x=VECTORS, nodes=frame.index.tolist())),
        lambda frame: io.BytesIO(gzip.compress(frame.to_csv().encode())),
    ],
)
def test_a_labelled_table(save, columns, labels):
    assert read(save(pd.DataFrame(VECTORS, labels, columns)))[0] == labels


@pytest.mark.parametrize(
    "source",
    [
        VECTORS,
        VECTORS.tolist(),
        json.dumps(VECTORS.tolist()),
        pd.DataFrame(VECTORS),
        pd.DataFrame(VECTORS).to_csv(index=False),
        saved(lambda to: np.save(to, VECTORS.astype(np.float32))),
        saved(lambda to: np.savetxt(to, VECTORS)),
        saved(lambda to: scipy_io.savemat(to, {"Z": VECTORS})),
    ],
    ids=range(8),
)
def test_rows_without_labels_are_numbered(source):
    assert read(source) == (list(range(6)), [])


def test_a_column_of_ids_in_an_array_is_no_coordinate():
    with_ids = np.column_stack([IDS, VECTORS])
    assert read(with_ids) == (IDS, [])
    assert read(saved(lambda to: np.savetxt(to, with_ids))) == (IDS, [])
    assert erlib.read_embedding(with_ids, labels=False).vectors.shape == (6, 5)


def test_columns_of_classes_are_left_out_with_a_notice():
    frame = pd.DataFrame(VECTORS, NAMES).assign(club=[0, 1, 1, 0, 2, 0], team=list("aabbcc"))
    assert read(frame.to_csv()) == (NAMES, ["ignored the column(s) club, team"])


def test_whole_numbers_need_to_be_told_apart_from_labels():
    text = "7,1,-3\n2,0,4\n9,5,4\n"
    with pytest.raises(erlib.InputError, match="--labels or --no-labels"):
        erlib.read_embedding(io.StringIO(text))
    assert erlib.read_embedding(io.StringIO(text), labels=True).nodes == (7, 2, 9)
    assert erlib.read_embedding(io.StringIO(text), labels=False).vectors.shape == (3, 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("7 4\n" + lines(NAMES), "promises 7 vectors, and the file has 6"),
        ("6 4\n" + lines(NAMES)[:-20], "line 7 has 3 cells"),
        ("6 3\n" + lines(NAMES), "promises 3 numbers"),
        ("6 4\n" + lines([*NAMES[:5], "bo"]), "line 7: the node 'bo' has a second vector"),
        (lines([*IDS[:5], 0], ","), "line 6: the node '0' has a second vector"),
        (lines(NAMES, ",").replace(str(VECTORS[2, 1]), ""), "line 3: a number is missing"),
        (lines(NAMES, ",").replace(str(VECTORS[2, 1]), "oops"), "line 3: 'oops' is not a number"),
        (lines(NAMES, ",").replace("cy,", "cy,0.5,"), "line 3"),
        ("a,b\nb,c\nc,d\n", "no column holds numbers"),
        ("a,0.5\nb,0.2\nc,0.1\n", "at least 3 nodes and 2 dimensions"),
        ("a,0.5,1.5\nb,0.5,1.5\nc,0.5,1.5\n", "the same vector"),
        ('{"a": [1, 2], "b": [3, 4], "c": [5]}', "different lengths"),
        ("", "no data"),
    ],
)
def test_a_fault_is_named(text, cause):
    with pytest.raises(erlib.InputError, match=cause), warnings.catch_warnings(action="ignore"):
        erlib.read_embedding(io.StringIO(text))
