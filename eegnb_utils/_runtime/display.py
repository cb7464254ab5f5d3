"""How a computed sentence reaches the page."""

from IPython import get_ipython
from IPython.display import display

#: What follows an output that a stand-in made.
CAVEAT = (
    "> **Simulated stand-in.** The text around this output describes the real "
    "recordings, which are not on your screen. It may not fit what you see."
)
_told: list[object] = [None]  # the run of a cell that has the caveat already


def say(text: str) -> None:
    """Display Markdown, so that a sentence can read its numbers from variables."""
    display({"text/markdown": text, "text/plain": text}, raw=True)
    caveat(text)


def caveat(source: str) -> None:
    """If ``source`` names a stand-in, say that the prose is about other recordings.

    `show`, `say` and `slider` do this themselves for a title or a sentence that names
    one. A cell says it once.
    """
    shell = get_ipython()
    run = (shell and shell.displayhook.exec_result) or object()  # new for each run
    if "stand-in (simulated)" in " ".join(source.split()) and run is not _told[0]:
        _told[0] = run
        display({"text/markdown": CAVEAT, "text/plain": CAVEAT}, raw=True)
