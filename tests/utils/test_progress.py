import io

from erlib._utils.progress import progress_bar


class KernelStream(io.StringIO):
    __module__ = "ipykernel.iostream"


def test_a_bar_leaves_the_output_of_a_command_alone(capsys):
    with progress_bar(desc="working", shown=True) as bar:
        bar.refresh()
    written = capsys.readouterr()
    assert "working" in written.err
    assert written.out == ""


def test_a_bar_in_a_notebook_avoids_the_red_error_stream(capsys, monkeypatch):
    monkeypatch.setattr("sys.stdout", stream := KernelStream())
    with progress_bar(desc="working", shown=True) as bar:
        bar.refresh()
    assert "working" in stream.getvalue()
    assert capsys.readouterr().err == ""


def test_a_bar_that_is_drawn_early_is_erased_too(capsys):
    with progress_bar(desc="working", shown=True) as bar:
        bar.set_postfix_str("a new label")
    assert capsys.readouterr().err.endswith("\r")


def test_quick_work_shows_no_bar(capsys):
    assert list(progress_bar(range(3), shown=True)) == [0, 1, 2]
    assert capsys.readouterr().err == ""
