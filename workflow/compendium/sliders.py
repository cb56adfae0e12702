"""Sliders that redraw a figure in JupyterLab, and leave a still picture everywhere else."""

import base64
import io
from collections.abc import Callable
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.figure import Figure


def show(draw: Callable[..., Figure], **controls: ipywidgets.ValueWidget) -> ipywidgets.VBox:
    """Show the controls above the figure that `draw` makes of their values, and return them.

    Each control's keyword is a parameter of `draw`.
    """

    def picture() -> bytes:
        figure = draw(**{name: control.value for name, control in controls.items()})
        file = io.BytesIO()
        figure.savefig(file, format="png", dpi="figure")
        plt.close(figure)
        return file.getvalue()

    image = ipywidgets.Image(value=picture(), format="png")
    status = ipywidgets.Label()

    def redraw(_change: Any) -> None:
        status.value = "Working..."
        try:
            image.value = picture()
        except Exception as error:  # Jupyter would hide it, and keep showing the old figure.
            status.value = f"The figure was not redrawn: {error}"
        else:
            status.value = ""

    for control in controls.values():
        control.observe(redraw, "value")
    panel = ipywidgets.VBox([ipywidgets.HBox([*controls.values(), status]), image])

    # A viewer shows the richest of these forms that it can.
    still = base64.b64encode(image.value).decode()
    forms = {**panel._repr_mimebundle_(), "image/png": still, "text/plain": "<Sliders>"}
    display(forms, raw=True)
    return panel
