"""The sheet that `detect --plot` draws."""

import pytest
from matplotlib.figure import Figure

pytestmark = pytest.mark.slow


def test_the_first_row_is_drawn_on_its_odd_column_and_its_context(run, shop, monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    assert run("detect in.csv --plot out.png").code == 0
    panel = figures[0].axes[1]
    assert panel.get_title(loc="left").startswith("Line 19: price is 10.5")
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("price", "product")
    ((x, y),) = panel.collections[-1].get_offsets()
    assert (x, panel.get_yticklabels()[int(y)].get_text()) == (10.5, "oil")


@pytest.mark.parametrize(
    "content",
    [
        "x\n1\n2\n",
        "x,y,z\n1,,a\n,2,a\n,,\n3,,b\n,4,b\n",
        "^kind$,n\n" + "".join(f"$a^{i % 20}$,1\n" for i in range(100)) + "rare,1\n",
        "a,b\n" + "u,v\nw,x\n" * 30 + "u,x\n",
    ],
    ids=["two rows", "no complete row", "many levels", "no numbers"],
)
def test_awkward_tables_can_be_drawn_and_reported(content, run):
    result = run("detect in.csv --plot out.svg --report out.html", content)
    assert result.code == 0, result.err
