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


def test_a_run_from_file_to_file_loads_only_what_it_needs(tmp_path):
    (tmp_path / "in.csv").write_text("x,y\n" + "".join(f"{k % 7}.5,{k * k}.5\n" for k in range(40)))
    run = "from loolbfp._cli import main; code = main('detect in.csv -o out.csv'.split())"
    code, *loaded = python(f"import sys; {run}; print(code, *sys.modules)", tmp_path).stdout.split()
    assert code == "0"
    assert not {"scipy", "rich", "jinja2", "charset_normalizer", "pyarrow", "pandas"} & set(loaded)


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
