import pytest

import gpu_gsp as gsp
from gpu_gsp.frontends.web.notebook.stand_in import stand_in

WIDGET = {"application/vnd.jupyter.widget-view+json": {"model_id": "1", "version_major": 2}}


@pytest.mark.xdist_group("nbconvert")  # It is slow to import.
@pytest.mark.parametrize("template", ["lab", "classic"])
def test_a_notebook_from_nbconvert_shows_the_picture_without_a_network(chromium, template):
    import nbformat
    from nbconvert import HTMLExporter

    plot = gsp.scatter(x=[1, 2], y=[2, 1], size=(90, 60))
    outputs = [WIDGET, stand_in(plot._repr_png_())]
    cell = nbformat.v4.new_code_cell(
        outputs=[nbformat.v4.new_output("display_data", it) for it in outputs]
    )
    state = {"application/vnd.jupyter.widget-state+json": {"state": {"1": {}}, "version_major": 2}}
    notebook = nbformat.v4.new_notebook(cells=[cell], metadata={"widgets": state})
    page = chromium.new_page(offline=True)
    page.route("**/*", lambda route: route.abort())
    page.set_content(HTMLExporter(template_name=template).from_notebook_node(notebook)[0])
    picture = page.locator(".gsp-stand-in")
    assert picture.bounding_box()["height"] >= 60
    drawn = "script => script.parentNode.innerHTML += '<p class=gsp>'"  # As with a network.
    page.locator("script[type*=widget-view]").evaluate(drawn)
    assert picture.is_hidden()
    page.close()
