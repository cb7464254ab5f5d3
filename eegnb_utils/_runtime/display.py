"""How a computed sentence reaches the page."""

from IPython.display import display


def say(text: str) -> None:
    """Display Markdown, so that a sentence can read its numbers from variables."""
    display({"text/markdown": text, "text/plain": text}, raw=True)
