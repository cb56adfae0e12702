"""A number means the same, and is as ambiguous, in whichever characters it is written."""

import pytest

import erlib

SPELLINGS = {
    "ascii": {},
    "full width": str.maketrans(
        "0123456789.-",
        "\uff10\uff11\uff12\uff13\uff14\uff15\uff16\uff17\uff18\uff19\uff0e\uff0d",
    ),
    "arabic digits": str.maketrans(
        "0123456789", "\u0660\u0661\u0662\u0663\u0664\u0665\u0666\u0667\u0668\u0669"
    ),
}


@pytest.fixture(params=SPELLINGS)
def write(request, tmp_path):
    def write_respelled(text):
        path = tmp_path / "values.csv"
        path.write_text(text.translate(SPELLINGS[request.param]), encoding="utf-8")
        return path

    return write_respelled


@pytest.mark.parametrize(
    "text",
    ["u;v;r\na;b;1.200\nb;c;950\na;c;1.100\n", "u\tv\tr\na\tb\t1,200\nb\tc\t950\na\tc\t1,100\n"],
)
def test_a_mark_that_could_be_for_thousands_is_not_guessed(write, text):
    with pytest.raises(ValueError, match="for decimals or for thousands"):
        erlib.read_measurements(write(text))


def test_thousands_are_read_beside_a_decimal_mark(write):
    path = write("u;v;r\na;b;1.200,5\nb;c;950,5\na;c;1.100,5\n")
    assert sorted(erlib.read_measurements(path).values) == [950.5, 1100.5, 1200.5]


def test_weights_that_start_with_a_point_are_not_taken_for_text(write):
    with pytest.warns(UserWarning, match="3 as the weights"):
        graph = erlib.read_graph(write("a,b,.5\nb,c,.25\na,c,.75\n"))
    assert sorted(weight for _, _, weight in graph.edges(data="weight")) == [0.25, 0.5, 0.75]
