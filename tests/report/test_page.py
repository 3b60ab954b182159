"""The page that --report writes, as a file and in a browser."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import polars as pl
import pytest

MARKUP = "<img src=x onerror=alert(1)>"

# It runs beside the report, which it holds in a frame of the width to test.
INSPECTOR = """<!DOCTYPE html><pre></pre>
<iframe src="out.html" style="width: WIDTHpx; border: 0" onload="inspect(this.contentWindow)">
</iframe><script>
function inspect(view) {
  const page = view.document, all = selector => [...page.querySelectorAll(selector)];
  const texts = selector => all(selector).map(element => element.textContent);
  const seen = {
    title: page.title,
    headings: texts("#rows th"),
    first: texts("#rows tbody tr:first-child td"),
    odd: texts("#rows tbody tr:first-child .odd"),
    sections: texts("h2"),
    suspect: texts("#faults .odd"),
    blamed: all("#rows tbody tr").map(row => row.querySelector(".blamed").textContent.trim()),
    hidden: all(".mark").filter(x => x.getBoundingClientRect().right > view.innerWidth).length,
    bars: all(".bars span").filter(bar => bar.offsetHeight && bar.offsetWidth).length,
    linked: all("[src], [href]:not([href^='data:'])").length,
    requests: view.performance.getEntriesByType("resource").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  };
  for (const order of ["up", "down"]) {
    all("#rows th button").at(-1).click();
    seen[order] = texts("#rows td:last-child").map(Number);
  }
  document.querySelector("pre").textContent = JSON.stringify(seen);
}
</script>"""


@pytest.fixture
def inspect(tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        give_up = pytest.fail if os.environ.get("LOOLBFP_NEEDS_BROWSER") else pytest.skip
        give_up("Chromium is not installed")

    def inspect(width):
        page = tmp_path / "inspector.html"
        page.write_text(INSPECTOR.replace("WIDTH", str(width)))
        flags = [
            "--headless",
            "--no-sandbox",  # which containers lack
            "--disable-gpu",
            "--disable-background-networking",
            "--allow-file-access-from-files",
            f"--user-data-dir={tmp_path / 'profile'}",
        ]
        command = [browser, *flags, "--dump-dom", page.as_uri()]
        dumped = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
        return json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dumped.stdout)[1]))

    return inspect


@pytest.mark.parametrize("width", [360, 1280])
@pytest.mark.slow
def test_in_a_browser(width, inspect, run, shop):
    file = f"{MARKUP}.csv"
    shop[17, "name"] = f"</td>{MARKUP}"
    shop = shop.with_columns(shop["weight"].cast(pl.String).scatter(30, "<b>x</b>"))
    shop.rename({"price": MARKUP}).write_csv(file)
    assert run(["detect", file, "--report", "out.html"]).code == 0
    seen = inspect(width)
    assert seen["title"] == f"Outliers in {file}"
    first = dict(zip(seen["headings"], seen["first"], strict=True))
    assert (first["line"], first["outlier"], first["name"]) == ("19", "yes", f"</td>{MARKUP}")
    assert first["reason"].startswith(f"{MARKUP} is 10.5")
    assert "10.5" in seen["odd"]
    assert first["name"] not in seen["odd"]
    assert seen["sections"][-2:] == ["Suspect cells", "The most unusual rows"]
    assert seen["suspect"] == ["<b>x</b>"]
    assert seen["bars"] > 5
    assert (seen["linked"], seen["requests"], seen["overflow"]) == (0, 0, 0)
    assert len(seen["up"]) >= 20
    assert seen["up"] == sorted(seen["up"]) == seen["down"][::-1]


@pytest.mark.parametrize("width", [360, 1280])
@pytest.mark.slow
def test_each_blamed_cell_shows_without_scrolling_among_100_columns(width, inspect, run, rng):
    X, columns = rng.normal(50, 5, (1000, 100)).round(2), range(99, 9, -2)
    X[range(len(columns)), columns] = values = 9000 - 100 * np.arange(len(columns))
    names = [f"a_long_name_for_measurement_number_{s}" for s in range(100)]
    pl.DataFrame(X, names).write_csv("in.csv")
    assert run("detect in.csv -o out.csv --report out.html").code == 0
    seen = inspect(width)
    wanted = {f"{names[s]} {value}.0" for s, value in zip(columns, values, strict=True)}
    assert set(seen["blamed"][: len(columns)]) == wanted
    assert seen["hidden"] == 0


def test_it_says_what_was_read(run, shop):
    assert run("detect in.csv --exclude zone --report out.html").code == 0
    page = Path("out.html").read_text()
    assert "600 rows and 6 columns: 2 numeric, 2 categorical, 1 skipped, 1 excluded" in page
    assert "<td>name</td><td>skipped: ids or free text</td>" in page
    assert "Missing values in paid (1), weight (2)" in page


def test_a_long_table_gives_a_small_page(run, rng):
    np.save("in.npy", rng.standard_normal((1_000_000, 1)))
    assert run("detect in.npy --contamination 0.1 --top 5000 --report out.html").code == 0
    assert "100 of the 100,000 outliers" in Path("out.html").read_text()
    assert Path("out.html").stat().st_size < 3e6


@pytest.mark.slow
def test_a_wide_table_gives_a_small_page_that_keeps_the_odd_column(run, rng):
    X = rng.standard_normal((120, 1000)).round(2)
    X[7, 990] = 4321
    notes = {f"{k}{'<' * 500}": ["&" * 500 + str(i) for i in range(120)] for k in range(50)}
    pl.DataFrame(notes).hstack(pl.DataFrame(X)).write_parquet("in.parquet")
    assert run("detect in.parquet --top 120 -o out.parquet --report out.html").code == 0
    assert 'class="odd">4321.0<' in Path("out.html").read_text()
    assert Path("out.html").stat().st_size < 3e6


@pytest.mark.slow
def test_the_page_stays_small_with_many_suspect_cells(run, rng):
    level = '"&' * 200
    cells = {f"c{k}": [level.upper() + "A"] * 600 for k in range(60)}
    for k, column in enumerate(cells.values()):
        column[k] = column[k + 60] = level + "a"
    pl.DataFrame(cells | {"x": rng.random(600)}).write_parquet("in.parquet")
    assert run("detect in.parquet --top 120 -o out.parquet --report out.html").code == 0
    assert "50 of the 120 suspect cells" in Path("out.html").read_text()
    assert Path("out.html").stat().st_size < 3e6
    assert run("detect in.parquet --no-check -o out.parquet --report out.html").code == 0
    assert "uspect cell" not in Path("out.html").read_text()
