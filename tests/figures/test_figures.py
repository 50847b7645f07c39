import csv
import io
import re
import warnings
import zlib

import matplotlib
import numpy as np
import pytest

import pushgate
from pushgate.figures import curves
from pushgate.figures.style import SHADE, new_figure, save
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


@pytest.mark.parametrize("label", ["-1,1", "-0.5,+1e-3,-2", "-2 um,2 um", "a-b,c=1", "a;b.csv"])
def test_a_label_with_nothing_to_run_is_written_as_it_is(label):
    assert list(csv.reader(io.StringIO(Table("", [{"x": label}]).as_csv()))) == [["x"], [label]]


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "name",
    ["b;=1+1;.csv", "b\t@SUM(1)", "b\n=1+1", 'b;"=1+1";', "b; +A1", " =1", "-1+1", "-1,1;=A1"],
)
def test_no_separator_makes_a_formula_of_users_text(name, separator):
    text = Table("", [{"G": 1, name: name, "tau": 2}]).as_csv()
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert [cell for cell in cells if re.match(r'[\s"]*[-+=@]', cell)] == []
    assert list(csv.reader(io.StringIO(text)))[1][1].replace("'", "") == name


def test_a_figure_has_the_same_bytes_whatever_the_users_settings_and_order_of_formats(tmp_path):
    errors = pushgate.sweep(0, 5, [0, 1, 2])

    def files(settings, *suffixes):
        with matplotlib.rc_context(settings):
            figure = curves.breathing_error(errors)
            for suffix in suffixes:
                save(figure, tmp_path / suffix, suffix, 30)
            assert all(matplotlib.rcParams[name] == value for name, value in settings.items())
        return {suffix: zlib.crc32((tmp_path / suffix).read_bytes()) for suffix in suffixes}

    theirs = {"axes.formatter.use_mathtext": True, "figure.autolayout": True, "axes.grid": True}
    theirs |= {"savefig.bbox": "tight", "svg.fonttype": "none", "font.family": ["serif"]}
    assert files({}, "png", "pdf", "svg") == files(theirs, "svg", "pdf", "png")


def warnings_of_drawing(text, folder):
    figure = new_figure()
    figure.text(0.5, 0.5, text)
    with warnings.catch_warnings(record=True, action="always") as caught:
        # An old Matplotlib uses deprecated parts of pyparsing, which says so in the first figure.
        warnings.simplefilter("ignore", DeprecationWarning)
        for suffix in ("png", "pdf", "svg"):
            save(figure, folder / suffix, suffix, 30)
    return [str(each.message) for each in caught if issubclass(each.category, UserWarning)]


def test_a_character_that_another_font_has_is_drawn_with_it(tmp_path):
    # Of the fonts that come with Matplotlib, only STIX has this one.
    assert warnings_of_drawing("の.csv", tmp_path) == []
    first, *rest = re.findall(r'<use xlink:href="#([^"]+)-', (tmp_path / "svg").read_text())
    assert not first.startswith(("DejaVuSans", "LastResort"))
    assert rest == ["DejaVuSans"] * 4


def test_characters_that_no_font_has_draw_one_warning(tmp_path, monkeypatch):
    fonts, own = matplotlib.font_manager.fontManager, matplotlib.get_data_path()
    monkeypatch.setattr(fonts, "ttflist", [f for f in fonts.ttflist if f.fname.startswith(own)])
    assert warnings_of_drawing("脉冲.csv", tmp_path) == [
        "no installed font has the characters 冲脉, so figures show boxes for them"
    ]


def test_every_product_has_a_caption_and_every_caption_a_product():
    products = [product for group in all_groups().values() for product in group.products]
    products.append(INDEX)
    wanted = {product.paths(["png"])[0].split(".")[0] for product in products}
    files = ROOT.glob("workflow/report/*/*.rst")
    captions = {f"{path.parent.name}/{path.stem}" for path in files}
    assert {name if name in captions else name.split("_")[0] for name in wanted} == captions
