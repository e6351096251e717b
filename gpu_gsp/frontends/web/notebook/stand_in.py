"""The picture that stands in for a widget whose kernel has gone.

JupyterLab prefers a widget to the PNG in the same output, even if it then finds no such widget and
shows only an error. So a second output has the picture again, and shows just in that case. It is
all in styles, which viewers that do not trust a notebook drop.

A page from nbconvert prefers the widget too, and needs a network to draw it. The picture shows
there for as long as the widget has not been drawn.
"""

import base64

_OUTPUT = ".jp-OutputArea-child"
_OURS = f"{_OUTPUT}:has(.gsp-stand-in)"
_RENDERER = ".jp-OutputArea-output.lm-Panel:not(.lm-mod-hidden)"  # A closed widget's is hidden.
_NO_WIDGET = f"{_OUTPUT}:has({_RENDERER}):not(:has({_RENDERER} *))"  # It has only words.
_SCRIPT = 'script[type="application/vnd.jupyter.widget-view+json"]'
_EXPORTED = f":is({_OUTPUT}, .output_area):has({_SCRIPT}):not(:has(.gsp))"
_STYLE = f"""<style>
{_OURS}, {_NO_WIDGET}:has(+ {_OUTPUT} .gsp-stand-in) {{ display: none; }}
{_NO_WIDGET} + {_OURS}, {_EXPORTED} + {_OURS} {{ display: flex; }}
{_OUTPUT} .gsp-stand-in,
{_EXPORTED} + * .gsp-stand-in {{ display: block !important; max-width: 100%; }}
</style>"""


def stand_in(png: bytes) -> dict[str, str]:
    """Return the data of the output that must follow a widget's."""
    style = f"display: none; content: url(data:image/png;base64,{base64.b64encode(png).decode()})"
    label = 'role="img" aria-label="The plot. Run its cell to explore it."'
    return {"text/html": f'{_STYLE}<div class="gsp-stand-in" {label} style="{style}"></div>'}
