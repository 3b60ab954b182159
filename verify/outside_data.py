"""Where public data is, if anywhere. docs/how-it-works/data.md lists it; none is needed."""

import os
from pathlib import Path

DATA = Path(os.environ.get("LOOLBFP_DATA", Path(__file__).parents[2] / "shared" / "data"))
