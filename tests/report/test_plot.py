import io
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from femhole.analysis import solve
from femhole.errors import InputError
from femhole.report import plot


def lame(radius):
    return 30 * (1 + 400 / radius**2)


def band_at(figure, point):
    """The limits of the colour bar's band whose colour the first panel has at a point, or None."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]

    def colour(axes, place):
        x, y = axes.transData.transform(place).astype(int)
        return tuple(pixels[y, x])

    bar = figure.axes[-1]
    levels = bar._colorbar.norm.boundaries
    bands = {colour(bar, ((low + high) / 2, 0.5)): (low, high) for low, high in pairwise(levels)}
    return bands.get(colour(figure.axes[0], point))


@pytest.mark.parametrize(
    ("name", "view"),
    [("ring", None), ("vmp", None), ("section", None), ("section", "exit"), ("segment", None), ("segment", "entry")],
)
def test_the_colours_of_a_contour_picture_read_as_lames_stress(solved, name, view):
    figure = plot.contours(solved(name), view=view)
    on_section = name in ("section", "segment") and view is None
    for stress in (145, 105, 75, 65):
        radius = 20 / np.sqrt(stress / 30 - 1)
        # z = 6 is in the half of the thickness that is not meshed, and 60° is far from the meshed segment.
        low, high = band_at(figure, (radius, 6) if on_section else radius * np.array([0.5, 0.75**0.5]))
        assert low < lame(radius) < high <= low + 10
    assert on_section or band_at(figure, (4, 4)) is None


@pytest.mark.parametrize(("name", "view"), [("plate", None), ("solid", "entry"), ("solid", "section")])
def test_a_pin_is_grey_unless_it_is_asked_for_and_then_it_is_on_the_scale(solved, name, view):
    result = solved(name)
    assert band_at(plot.contours(result, "radial", states="_fitted", view=view), (4, 4)) is None
    low, high = band_at(plot.contours(result, "radial", states="_fitted", view=view, pin=True), (4, 4))
    # A pin under uniform pressure has that stress throughout.
    assert (low + high) / 2 == pytest.approx(result["_fitted"].edge.radial, rel=0.15)


def test_a_users_mesh_of_tetrahedra_has_contours(solved, own_mesh):
    geometry = {"shape": "mesh", "file": str(own_mesh("report.msh", height=1.0, size=1.0))}
    steps = [{"name": "pulled", "do": "remote", "stress": 100}]
    result = solve(solved("solid").case.replace(geometry=geometry, steps=steps, mesh={}))
    low, high = band_at(plot.contours(result, view="entry"), (8, 0.3))
    assert low - 10 < 100 * (1 + 0.5 * (2.5 / 8) ** 2 + 1.5 * (2.5 / 8) ** 4) < high + 10


def test_profiles_plot_lames_stress_in_the_cases_units(solved):
    (axes,) = plot.profiles(solved("vmp"), "hoop").axes
    radius, hoop = axes.lines[0].get_data()
    assert hoop == pytest.approx(lame(radius), rel=1e-3)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("r (in)", "hoop stress (ksi)")
    assert [axes.get_title() for axes in plot.profiles(solved("section")).axes[:3]][::2] == ["entry face", "exit face"]


def test_the_bore_plot_names_every_state(solved):
    figure = plot.bore(solved("plate"))
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["_fitted", "max", "min"]
    angle, hoop = figure.axes[0].lines[1].get_data()
    assert (angle[0], angle[-1], hoop[0]) == pytest.approx((0, 90, solved("plate")["max"].edge.hoop))


def test_each_step_of_the_history_ends_on_its_state(solved):
    result = solved("plate")
    time, hoop = plot.history(result).axes[0].lines[0].get_data()
    assert np.interp([1, 2, 3], time, hoop) == pytest.approx([state.edge.hoop for state in result.states.values()])
    assert (np.diff(plot.history(solved("mandrel")).axes[0].lines[0].get_xdata()) > 0).all()


def test_the_mandrel_force_peaks_at_the_states_force(solved):
    result = solved("mandrel")
    assert plot.mandrel_force(result).axes[0].lines[0].get_ydata().max() == result["expanded"].peak_force > 0


def test_run_outs_and_lives_of_zero_are_on_the_edges(solved, fatigue):
    (axes,) = plot.sn_curves(replace(solved("plate"), **fatigue)).axes
    left, right = axes.get_xlim()
    assert axes.lines[0].get_xydata().tolist() == [[54321, 200], [2e3, 300], [left, 600]]
    assert axes.lines[1].get_xydata().tolist() == [[right, 100]]


def test_a_real_life_is_drawn_with_the_open_holes_and_the_tests(solved):
    life = {"methods": ["swt", "cdm"], "tests": [[200, 5e4]]}
    case = solved("plate").case
    result = solve(case.replace(steps=case.steps[:1], life=life))
    swt, swt_open, _, _, tests = (line.get_xydata().tolist() for line in plot.sn_curves(result).axes[0].lines)
    (entry,) = result.life["swt"]
    assert (swt, swt_open, tests) == ([[entry["cycles"], 200]], [[entry["open_cycles"], 200]], [[5e4, 200]])
    assert plot.damage(result).axes[0].lines[0].get_xdata()[-1] == pytest.approx(result.life["cdm"][0]["cycles"])


def test_dollars_are_not_mathematics(solved, fatigue):
    plot.damage(replace(solved("plate"), **fatigue)).savefig(io.BytesIO())  # `$a^$` does not parse.
    assert plot.crack_growth(replace(solved("plate"), **fatigue))._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("draw", "keys", "message"),
    [
        (plot.profiles, {"quantities": "hop"}, "did you mean `hoop`"),
        (plot.profiles, {"states": ["laoded"]}, "did you mean `loaded`"),
        (plot.contours, {"quantity": "stress"}, "has no `stress`"),
        (plot.contours, {"view": "exit"}, "use one of plan"),
        (plot.mandrel_force, {}, "no step has a `mandrel`"),
        (plot.sn_curves, {}, r"add `\[life\]`"),
        (plot.crack_growth, {}, "no crack growth"),
    ],
)
def test_what_a_result_lacks_is_named(solved, draw, keys, message):
    with pytest.raises(InputError, match=message):
        draw(solved("ring"), **keys)
