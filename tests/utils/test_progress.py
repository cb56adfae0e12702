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
