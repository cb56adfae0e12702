"""What a notebook tells its reader about checks and parameters, and its sliders."""

import ipywidgets
import matplotlib.pyplot as plt
import pytest

from compendium import sliders
from compendium.pipeline import jobs
from compendium.study import Study, check

NOTEBOOK = "03_figure1_grid"


def test_a_check_is_silent_unless_it_fails(capsys):
    check("one is less than two", [True, True])
    assert capsys.readouterr().out == ""
    with pytest.raises(AssertionError, match="not true: all are"):
        check("all are", [True, False])


def test_a_changed_parameter_is_told_once_with_the_way_back(capsys):
    study = Study(NOTEBOOK, {**jobs.recorded()[NOTEBOOK], "seed": 5})
    assert not study.has_committed_parameters()
    told = capsys.readouterr().out
    assert told.count("seed = 0") == 1
    assert f"git restore 'notebooks/{NOTEBOOK}.*'" in told


def test_a_value_that_no_run_uses_is_named(capsys):
    job = jobs.job(NOTEBOOK, {})
    Study(NOTEBOOK, job.parameters).load(job.runs)
    assert "Of `figure_noise`, no run here uses 1." in capsys.readouterr().out


def test_a_slider_redraws_the_figure_or_says_why_not():
    def draw(height):
        figure, axes = plt.subplots(figsize=(1, 1))
        axes.set_title(str(1 / height))
        return figure

    slider = ipywidgets.IntSlider(1)
    controls, image = sliders.show(draw, height=slider).children
    first = image.value
    slider.value = 2
    assert image.value != first
    slider.value = 0
    assert "division by zero" in controls.children[-1].value
