"""Write book/bibliography.md from book/references.bib.

The page is plain Markdown, so that a citation is a link that works on the site, in
JupyterLab and on GitHub.
"""

from pybtex.database import Entry, parse_file
from pybtex.richtext import Text

from eegnb_utils import write_atomically
from tools.links import anchored
from tools.notebooks import ROOT

PAGE = ROOT / "book" / "bibliography.md"
_TOP = """\
<!-- Written by `make links` from references.bib. -->
# Bibliography

The [data page](../data/README.md) credits the recordings.
"""


def _plain(latex: str) -> str:
    return Text.from_latex(latex).render_as("text")


def _section(entry: Entry) -> tuple[str, str]:
    """An entry's heading, by its first author and its year, and its section."""
    field = {name.lower(): value for name, value in entry.fields.items()}
    people = entry.persons.get("author", [])
    names = [
        _plain(
            " ".join(
                one.first_names + one.middle_names + one.prelast_names + one.last_names
            )
        )
        for one in people
    ]
    first = _plain(" ".join(people[0].last_names)) if people else field["key"]
    heading = f"{first} {field.get('year', '')}".strip()
    authors = " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
    volume = field.get("volume", "") + (
        f"({field['number']})" if "number" in field else ""
    )
    place = [
        field.get(x)
        for x in ("journal", "booktitle", "type", "institution", "howpublished")
    ]
    place += [volume, field.get("pages"), field.get("year")]
    parts = [
        authors,
        f"*{_plain(field['title'])}*",
        _plain(", ".join(filter(None, place))),
    ]
    parts.append(_plain(field.get("note", "").replace("``", "“").replace("''", "”")))
    text = ". ".join(filter(None, parts)) + "."
    if "doi" in field:
        text += f" [doi:{field['doi']}](https://doi.org/{field['doi']})"
    elif "url" in field:
        text += f" <{field['url']}>"
    return heading, f"\n## {anchored(heading)}\n\n{text}\n"


def page() -> str:
    """The whole page, in the order of the headings."""
    entries = parse_file(ROOT / "book" / "references.bib").entries
    return _TOP + "".join(text for _, text in sorted(map(_section, entries.values())))


def main() -> None:
    """Write the page."""
    write_atomically(PAGE, page())


if __name__ == "__main__":
    main()
