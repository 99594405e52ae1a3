"""Where the real tables and their expected values are. They are not part of the repository."""

import os
from pathlib import Path

_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"

DATA = Path(os.environ.get("MIGCORE_DATA", _BESIDE_THE_CHECKOUT))
ANSWERS = DATA.parent / "answers"
