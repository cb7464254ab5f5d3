"""Open the book in JupyterLab. Further arguments go to JupyterLab.

It starts from the repository's root, so that a chapter's links can reach book/, and
with the settings in .jupyter/. Binder finds those itself: the root is its home folder.
"""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def main() -> None:
    """Run the server until it is stopped."""
    paths = [str(ROOT / ".jupyter"), os.environ.get("JUPYTER_CONFIG_PATH", "")]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, paths))
    os.chdir(ROOT)
    from jupyterlab.labapp import main as serve

    serve(sys.argv[1:])


if __name__ == "__main__":
    main()
