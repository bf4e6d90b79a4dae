"""python -m benchmarks.soak.shifted FILE run ...: pvwatch, its wall clock off by FILE's seconds."""

import sys
import time
from pathlib import Path

from pvwatch.__main__ import main

if __name__ == "__main__":
    file, true_time = Path(sys.argv.pop(1)), time.time
    time.time = lambda: true_time() + float(file.read_text())
    main()
