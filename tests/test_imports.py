"""What importing loads, and what a missing extra says."""

import subprocess
import sys
from pathlib import Path

import pytest


def python(code, folder):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


def test_import_loads_nothing_heavier_than_numpy(tmp_path):
    code = "import sys, numpy; a = set(sys.modules); import loolbfp; print(*set(sys.modules) - a)"
    loaded = {name.partition(".")[0] for name in python(code, tmp_path).stdout.split()}
    others = loaded - sys.stdlib_module_names - {"numpy"}
    assert {name for name in others if "cython" not in name} == {"loolbfp"}


def test_the_scorer_loads_none_of_the_table_tools(tmp_path):
    code = "import sys, loolbfp; loolbfp.score([1, 2, 4]); print(*sys.modules)"
    ours = [name for name in python(code, tmp_path).stdout.split() if name.startswith("loolbfp")]
    assert "loolbfp._lbfp.trie" in ours
    assert not [name for name in ours if name.startswith(("loolbfp._tables", "loolbfp._cli"))]


def test_every_public_name_is_listed_before_it_is_loaded_and_pickles_by_that_name(tmp_path):
    code = """
import pickle, loolbfp
assert set(loolbfp.__all__) <= set(dir(loolbfp))
for name in loolbfp.__all__:
    if callable(each := getattr(loolbfp, name)):
        assert each.__module__ == "loolbfp", name
        assert pickle.loads(pickle.dumps(each)) is each
assert not hasattr(loolbfp, "nothing")
"""
    assert python(code, tmp_path).stderr == ""


def test_a_run_from_file_to_file_loads_only_what_it_needs(tmp_path):
    (tmp_path / "in.csv").write_text("x,y\n" + "".join(f"{k % 7}.5,{k * k}.5\n" for k in range(40)))
    run = "from loolbfp._cli import main; code = main('detect in.csv -o out.csv'.split())"
    code, *loaded = python(f"import sys; {run}; print(code, *sys.modules)", tmp_path).stdout.split()
    assert code == "0"
    assert not {"scipy", "rich", "jinja2", "rs_chardet", "pyarrow", "pandas"} & set(loaded)


def test_the_reference_is_independent():
    code = "import sys, reference; print('loolbfp' in sys.modules, 'numpy' in sys.modules)"
    assert python(code, Path(__file__).parent.parent).stdout.split() == ["False", "False"]


@pytest.mark.parametrize(
    ("extra", "library", "use"),
    [
        ("sklearn", "sklearn", "import loolbfp.sklearn"),
        ("plot", "matplotlib", "import loolbfp.plot"),
        ("dask", "dask", "import loolbfp.dask"),
        ("cli", "polars", "from loolbfp._cli import main; sys.exit(main(['score', 'x.csv']))"),
    ],
)
def test_a_missing_extra_gives_the_install_line(extra, library, use, tmp_path):
    result = python(f"import sys; sys.modules['{library}'] = None; {use}", tmp_path)
    assert result.returncode != 0
    assert f'pip install "loolbfp[{extra}]"' in result.stderr.splitlines()[-1]
