"""Build the book, and open every page in headless Chromium with no network."""

import os
import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urldefrag

import pytest
import yaml
from playwright.sync_api import sync_playwright

from tools.extension import github_address, repository
from tools.notebooks import ROOT, chapters, code_cells, read

TOC = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [TOC["root"], *(c["file"] for part in TOC["parts"] for c in part["chapters"])]
NAME = "example/book"  # only ever compared as text

INSPECT = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const prose = document.querySelector("article").cloneNode(true);
  prose.querySelectorAll("pre, code, mjx-container, style, script")
    .forEach((node) => node.remove());
  return {
    links: all("a[href]").map((a) => a.href),
    ids: all("[id]").map((node) => node.id),
    missing: all("img").filter((i) => !i.naturalWidth).map((i) => i.src),
    tex: [
      ...(prose.textContent.match(/\\\\[a-zA-Z(\\[].{0,30}|\\$.{0,30}|\\{cite/g) || []),
      ...all("mjx-merror, mjx-mtext[style*=red]").map((node) => node.outerHTML),
    ],
  };
}"""
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    out = tmp_path_factory.mktemp("site")
    program = shutil.which("jupyter-book", path=os.path.dirname(sys.executable))
    done = subprocess.run(
        [program, "build", ROOT, "--path-output", out, "-W", "--keep-going", "-q"],
        env=os.environ | {"EEGNB_REPOSITORY": f"https://github.com/{NAME}"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return out / "_build" / "html"


@pytest.fixture(scope="module")
def browser(site):
    """A tab that can reach only the site, its address, and the requests that failed."""
    found = map(shutil.which, ["chromium", "google-chrome", "chromium-browser"])
    program = next(filter(None, found), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium")
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    base, failed = f"http://127.0.0.1:{server.server_port}/", []
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=program).new_page()
        tab.set_default_timeout(120_000)
        tab.route(lambda url: not url.startswith(base), lambda route: route.abort())
        tab.on("request", lambda r: r.url.startswith(base) or failed.append(r.url))
        tab.on("response", lambda r: r.status < 400 or failed.append(r.url))
        yield tab, base, failed
    server.shutdown()


@pytest.fixture(scope="module")
def seen(browser):
    """What each page shows, once its equations are set."""
    tab, base, failed = browser
    pages = {}
    for name in PAGES:
        failed.clear()
        tab.set_viewport_size({"width": 1366, "height": 768})
        tab.goto(f"{base}{name}.html")
        tab.evaluate("async () => { await window.MathJax?.startup?.promise; }")
        pages[name] = tab.evaluate(INSPECT) | {"overflow": [tab.evaluate(OVERFLOW)]}
        tab.set_viewport_size({"width": 375, "height": 667})
        pages[name]["overflow"].append(tab.evaluate(OVERFLOW))
        pages[name]["failed"] = list(failed)
    return pages


def test_every_chapter_and_page_is_in_the_contents_and_rendered(site):
    written = [*chapters(), *(ROOT / "book").glob("*.md")]
    written += (ROOT / "notebooks" / "assignments").glob("[a-z]*.*")
    names = {path.relative_to(ROOT).with_suffix("").as_posix() for path in written}
    assert names == set(PAGES)
    assert [name for name in PAGES if not (site / f"{name}.html").exists()] == []


def test_no_solution_or_hidden_test_reaches_the_site(site):
    kinds = {".html", ".ipynb", ".md", ".js", ".txt"}
    files = [
        f for f in site.rglob("*") if f.suffix in kinds and "_static" not in f.parts
    ]
    published = "\n".join(file.read_text("utf-8") for file in files)
    sources = sorted((ROOT / "course" / "source").rglob("*.ipynb"))
    assert sources and not (site / "course").exists()
    assert not (site / "_sources" / "course").exists()
    for source in sources:
        for cell in code_cells(read(source)):
            hidden = cell.source.partition("BEGIN HIDDEN TESTS")[2].splitlines()
            longest = max(hidden, key=len, default="").strip()
            assert not longest or longest not in published, source.name


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole(name, seen, browser, site):
    page, base = seen[name], browser[1]
    assert page["failed"] == [] and page["missing"] == []
    assert page["tex"] == []
    assert page["overflow"] == [0, 0], "the page scrolls sideways (desktop, phone)"
    for link in page["links"]:
        if link.startswith(base):
            path, anchor = urldefrag(unquote(link.removeprefix(base)))
            assert (site / path).exists(), link
            if anchor and (target := seen.get(path.removesuffix(".html"))):
                assert anchor in target["ids"], link


def test_launch_buttons_open_their_own_notebook(seen):
    for name in PAGES:
        if (ROOT / f"{name}.ipynb").exists():
            assert {
                f"https://mybinder.org/v2/gh/{NAME}/main?urlpath=lab/tree/{name}.ipynb",
                f"https://colab.research.google.com/github/{NAME}/blob/main/{name}.ipynb",
            } <= set(seen[name]["links"])


def test_search_finds_a_chapter(browser):
    tab, base, _ = browser
    tab.goto(f"{base}search.html?q=upsampling")
    tab.wait_for_selector("ul.search a[href*='03_imaginary_coherence_rem']")
    assert "REM" in tab.inner_text("ul.search")


@pytest.mark.parametrize(
    ("remote", "address"),
    [
        ("git@github.com:a/b.c.git\n", "https://github.com/a/b.c"),
        ("https://name:secret@github.com/a/b/", "https://github.com/a/b"),
        ("../a/local/clone", None),
        ("", None),
    ],
)
def test_the_address_comes_from_a_remote_and_is_never_invented(remote, address):
    assert github_address(remote) == address


def test_the_build_environment_names_the_repository(monkeypatch):
    monkeypatch.setenv("GITHUB_REPOSITORY", NAME)
    assert repository() == f"https://github.com/{NAME}"
