"""Install this clone in a Colab runtime. Each notebook's first cell runs this file.

It may use nothing but the standard library: nothing else is installed yet.
"""

import subprocess
import sys
from importlib import invalidate_caches, metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
#: Colab's kernel and its widgets break if these change, and its torch fits its GPU.
KEPT = ("ipython", "ipywidgets", "pandas", "torch")


def install() -> None:
    """Install the package, and stop the notebook if Python has to start afresh."""
    before = {one.name.lower(): one.version for one in metadata.distributions()}
    if "eegnb-utils" not in before:
        pins = [f"{name}=={before[name]}" for name in KEPT if name in before]
        command = [sys.executable, "-m", "pip", "install", "--quiet", str(ROOT), *pins]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"pip could not install the book:\n{done.stderr}")
        invalidate_caches()
    if str(ROOT) not in sys.path:  # the clone has the stored results beside the package
        sys.path.insert(0, str(ROOT))
    for name in ("numpy", "scipy", "matplotlib"):
        loaded = sys.modules.get(name)
        if loaded and loaded.__version__ != metadata.version(name):
            raise SystemExit(
                f"The book is installed, with a newer {name}. Restart from the Runtime "
                "menu, and run this cell again."
            )


if __name__ == "__main__":
    install()
