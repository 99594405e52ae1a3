"""Tables from the literature. Each file names its source."""

import json
from pathlib import Path


def published(name):
    return json.loads((Path(__file__).parent / f"{name}.json").read_text())
