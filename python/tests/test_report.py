"""The HTML report, in headless Chromium."""

import html
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

import phipack

LABEL = "</script><b id=intruder>&"
#: Works the controls as a user would, before the page is captured.
CLICKS = """<script type="module">
const buttons = [...document.querySelectorAll("button")];
for (const name of ["Contacts", "x"]) buttons.find((button) => button.textContent == name).click();
</script>"""


def capture(folder, page, anchor=""):
    """The page's document and its picture, after its scripts have run without an error."""
    (folder / "a.html").write_text(page, encoding="utf-8")
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))))
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND", "--no-first-run"]
    drawing = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--window-size=1200,900", "--no-sandbox"]
    output = ["--dump-dom", f"--screenshot={folder}/a.png", "--enable-logging=stderr", "--virtual-time-budget=3000"]
    command = [browser, "--headless", f"--user-data-dir={folder}/profile", *offline, *drawing, *output]
    ran = subprocess.run([*command, (folder / "a.html").as_uri() + anchor], capture_output=True, text=True, check=True)
    assert "Uncaught" not in ran.stderr and "Content Security Policy" not in ran.stderr
    return ran.stdout, np.asarray(Image.open(folder / "a.png").convert("RGB"), int)


def report(dimension, count, container):
    instance = {
        "dimension": dimension,
        "balls": [{"radius": 1, "count": count, "label": LABEL}],
        "container": container,
    }
    return phipack.solve(instance, starts=3, seed=1).export("html").decode()


@pytest.mark.parametrize(
    ("dimension", "count", "container"),
    [
        (2, 30, {"shape": "circle", "radius": "free"}),
        (3, 100_000, {"shape": "cube", "side": 95, "periodic": True}),
        (5, 20, {"shape": "ball", "radius": "free"}),
    ],
)
def test_the_report_draws_the_balls_and_keeps_labels_as_text(tmp_path, dimension, count, container):
    document, picture = capture(tmp_path, report(dimension, count, container))
    assert html.escape(LABEL, quote=False) in document and 'id="intruder"' not in document
    assert ('id="sections" hidden' in document) == (dimension <= 3)
    assert (np.ptp(picture[150:700, :800], axis=2) > 40).mean() > 0.03


def test_the_cut_and_the_colours_change_the_picture(tmp_path):
    page = report(3, 60, {"shape": "sphere", "radius": "free"})
    (before, whole), (after, cut) = capture(tmp_path, page), capture(tmp_path, page + CLICKS)
    assert " contacts</span>" in after and " contacts</span>" not in before
    assert (whole != cut).any(axis=2).mean() > 0.05


def test_the_slider_shows_each_copy_of_the_container(tmp_path):
    order = {"dimension": 2, "goal": "bins", "balls": [1] * 8, "container": {"shape": "circle", "radius": 3.01}}
    page = phipack.solve(order, starts=1, seed=1).export("html").decode()
    slide = '<script type="module">Object.assign(document.getElementById("copy"), {value: 1}).oninput();</script>'
    (_, first), (document, last) = capture(tmp_path, page), capture(tmp_path, page + slide)
    seven, one = ((np.ptp(picture[150:650, :800], axis=2) > 60).sum() for picture in (first, last))
    assert "1 of 0 to 1" in document and "Copy 1" in document and 5 < seven / one < 12


def test_a_bed_leads_with_its_height_and_porosity_and_has_no_chart_of_its_one_start(tmp_path):
    tube = {"shape": "cylinder", "radius": 5, "height": "free"}
    instance = {"dimension": 3, "goal": "settle", "friction": 0.3, "balls": [1] * 300, "container": tube}
    page, _ = capture(tmp_path, phipack.solve(instance, starts=1, seed=1).export("html").decode())
    assert '<div id="headline"><h2>Bed height</h2>' in page and "<h2>Porosity</h2>" in page
    assert 'id="history" hidden' in page and 'id="results" hidden' in page and 'class="curve fit"' in page


def test_the_report_steps_through_the_optima(tmp_path, circles):
    page = phipack.solve(circles(13), keep=3, starts=300, seed=1).export("html").decode()
    (document, first), (_, last) = capture(tmp_path, page), capture(tmp_path, page, "#3")
    assert "3: 4.2496169" in document and 'id="optima" hidden' not in document
    assert (first != last)[150:700, :800].any(axis=2).mean() > 0.05
