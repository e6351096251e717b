"""Every view that the controls reach has an address that leads back to it."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.frontends.web.remote.controls import Controls
from gpu_gsp.frontends.web.server.address import Address, Masks
from gpu_gsp.interaction.gestures import Gestures
from tests.helpers import quietly, shops, wait_until

START = {
    "size": (420, 360),
    "title": "Shops",
    "palette": {"east": "red"},
    "x_label": "Sales",
    "overlays": [gsp.Line(x=np.arange(500.0), y=np.zeros(500))],
    "renderer": "cpu",
}


@pytest.fixture(scope="module")
def first():
    return gsp.scatter(shops(400), "sales", "change", "region", **START)


def image_of(state):
    return state.picture.plot.image(frame=False)


@pytest.mark.parametrize("seed", range(8))
def test_a_walk_through_the_controls_can_be_restored_at_every_step(bench, first, seed):
    one, other, masks = bench(first, most_gliding=0), bench(first, most_gliding=0), Masks()
    address, restored = Address(one.state, masks), Address(other.state, masks)
    gestures, random = Gestures(one.state), np.random.default_rng(seed)
    controls = Controls(one.state, one.tasks, gestures, lambda: iter(()))
    typed = {"where": ["sales > 9 AND name <> 'a&b=#%'"], "derive": [""]}
    for _ in range(14):
        described = controls.describe()
        ids = [control["id"] for control in described["controls"]]
        assert len(ids) == len({*ids})
        usable = [it for it in described["controls"] if it["id"] not in ("suggested", "optimise")]
        weights = np.array(
            [4.0 if it["id"] in ("kind", "x", "by", "color") else 1 for it in usable]
        )
        control = usable[random.choice(len(usable), p=weights / weights.sum())]
        texts = (dict(described["choices"]) | typed).get(control["id"])
        value = str(random.choice(texts)) if texts else random.random() * control.get("top", 0)
        match random.integers(8):
            case 0:
                gestures.zoom(2, (0.3, 0.6))
            case 1:
                gestures.finish([(0, 0), (300, 40), (200, 350)], "replace")
            case _:
                controls.use(control["id"], value)
        one.state.release()
        one.settle()
        restored.go_to(text := address.text())
        other.settle()
        assert other.state.message is None or not other.state.message.is_error, text
        assert_array_equal(image_of(other.state), image_of(one.state), text)
        assert restored.text() == text


def test_an_address_is_readable_and_may_be_typed(bench, first):
    it = bench(first)
    address = Address(it.state, Masks())
    address.go_to("y=sales/2 AS half&log_y=true&select=id < 10")
    wait_until(lambda: it.settle().selected[0] == 10)
    assert it.state.picture.scene.y.title.startswith("half")
    assert address.text() == (
        "x=sales&y=sales/2%20AS%20half&color=region&log_y=true&select=id%20%3C%2010"
    )


def test_an_expression_that_fails_does_not_join_the_columns(bench, first):
    state = bench(first).state
    with pytest.raises(gsp.GSPError, match="name"):
        Address(state, Masks()).go_to("y=sqrt(name)")
    assert state.catalog.names == shops(1).columns


def test_rows_that_the_server_has_forgotten_are_said_to_be_left_out(bench, first):
    it = bench(quietly(first.replace, title="Other"))
    Address(it.state, Masks()).go_to("only=0123456789ab&distortion=1")
    assert "no longer knows" in it.state.message.text
    assert (it.settle().layout.points, it.state.view.options.distortion) == (400, 1)
