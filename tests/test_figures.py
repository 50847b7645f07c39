import numpy as np
import pytest

import pushgate
from pushgate.figures import curves
from pushgate.figures.style import SHADE, save
from pushgate.figures.table import Table
from pushgate.stages import all_groups
from pushgate.study.index import INDEX
from running import ROOT


def lines(figure, shaded):
    return [line for line in figure.axes[0].lines if (line.get_color() == SHADE) == shaded]


def test_curves_show_the_data_and_are_shaded_exactly_where_second_order_fails():
    errors = pushgate.sweep(np.geomspace(1e-5, 3e-2, 30), 7.5, 8)
    figure, point = curves.sloshing_error(errors), errors.squeeze()
    (curve,), (shade,) = lines(figure, False), lines(figure, True)
    assert (curve.get_ydata() == point["sloshing_error"]).all()
    assert (np.isnan(shade.get_ydata()) == point["second_order_valid"]).all()
    assert 0 < point["second_order_valid"].sum() < 30


@pytest.mark.parametrize(
    ("G", "tau", "temperature", "label", "scale"),
    [
        (0, 5, 0, "nonlinearity", "linear"),
        (0, 5, [0, 1, 2], "temperature", "linear"),
        (0, [5, 7], np.geomspace(0.01, 10, 40), "temperature", "log"),
        ([0, 1e-3], np.linspace(2, 8, 30), np.arange(10), "pulse width", "linear"),
        (np.linspace(-0.01, 0.01, 30), [3, 4, 5, 6, 7, 8], 1, "nonlinearity", "linear"),
        ([0, 1e-5, 1e-4, 1e-3, 1e-2], 5, 1, "nonlinearity", "symlog"),
    ],
)
def test_any_grid_gets_a_sensible_x_axis(tmp_path, G, tau, temperature, label, scale):
    figure = curves.breathing_error(pushgate.sweep(G, tau, temperature))
    save(figure, tmp_path / "figure.png", "png", 40)
    assert figure.axes[0].get_xlabel().startswith(label)
    assert figure.axes[0].get_xscale() == scale


def test_a_figure_says_which_values_it_leaves_out():
    figure = curves.infidelity(pushgate.sweep(np.linspace(0, 0.01, 20), range(3, 14), [0, 1]))
    assert figure.legends[0].get_title().get_text() == "shown: 4 of 11 values of ωτ"


def test_users_text_stays_text_in_tables():
    table = Table("Title", [{"pulse": "=a|<b>_*.csv", "infidelity": np.nan, "G": -1e-3}])
    assert table.as_csv() == "pulse,infidelity,G\n'=a|<b>_*.csv,,-0.001\n"
    assert r"| =a\|\<b\>\_\*.csv |" in table.as_markdown()


def test_every_product_has_a_caption_and_every_caption_a_product():
    products = [product for group in all_groups().values() for product in group.products]
    products.append(INDEX)
    wanted = {product.paths(["png"])[0].split(".")[0] for product in products}
    files = ROOT.glob("workflow/report/*/*.rst")
    captions = {f"{path.parent.name}/{path.stem}" for path in files}
    assert {name if name in captions else name.split("_")[0] for name in wanted} == captions
