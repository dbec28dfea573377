import html.parser
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure

from fodyn.output.blocks import Heading, Paragraph, Table
from fodyn.output.figures.labels import typeset
from fodyn.output.pages import as_html, as_markdown

NASTY = r"<script>alert(1)</script> [red]x[/bold] $\frac{ *a* _b_ |c| `d` [e](f) :smile: &amp; =1+1"
MARKUP = (
    st.text("<>[]()*_`|\\#$&!~-+=.:/{}^1aβ ", min_size=1, max_size=14).map(str.strip).filter(bool)
)


class Page(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.texts += [data] * bool(data.strip())


@settings(max_examples=300)
@given(MARKUP | st.sampled_from([NASTY, "1. one", "12) two", "---", "- item", "> quote"]))
def test_pages_show_exactly_the_text(text):
    blocks = [Heading(text), Paragraph(text), Table("", [text], [[text]])]
    markdown = Page(MarkdownIt().enable(["table", "strikethrough"]).render(as_markdown(blocks)))
    assert markdown.texts == [text] * 4
    assert set(markdown.tags) == {"h2", "p", "table", "thead", "tbody", "tr", "th", "td"}
    assert Page(as_html(blocks, bytes)).texts[-4:] == [text] * 4


@settings(max_examples=200)
@given(
    MARKUP | st.builds("{} = {}".format, st.sampled_from(["a0", "beta", "x_y", "Γ", "ς"]), MARKUP)
)
def test_any_label_can_be_drawn(text):
    label = Figure().text(0, 0, typeset(text))
    assert label.get_window_extent(RendererAgg(10, 10, 72)).width > 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a0 = 0.27", r"$a_\mathrm{0}$ = 0.27"),
        ("alpha", r"$\alpha$"),
        ("prey", "prey"),
        ("$x$ = 1", r"\$x\$ = 1"),
    ],
)
def test_names_become_symbols(text, expected):
    assert typeset(text) == expected


def test_a_hostile_config_writes_only_text_and_only_in_its_folder(cli, write):
    escape = "../../outside"
    config = {
        "title": NASTY,
        "paper": NASTY,
        "order_symbol": "$\\",
        "model": {
            "equations": {"x": "-x", "y": "-y"},
            "initial": [1, 1],
            "equilibria": {NASTY: "x == 0"},
        },
        "tasks": {
            escape: {"run": "simulate", "vary": {"order": [0.8, 1]}},
            NASTY: {"run": "stability"},
        },
        "figures": {
            escape: {
                "caption": NASTY,
                "panels": [{"task": escape, "title": NASTY}, {"task": NASTY}],
            }
        },
        "claims": {NASTY: {"printed": NASTY, "task": NASTY, "at": NASTY, "stability": "stable"}},
    }
    write("c.yaml", json.dumps(config))
    ran = cli("run c.yaml --out a/b/out --html --format svg")
    assert ran.status == 0, ran.err
    assert "[red]x[/bold]" in ran.out
    assert ":smile:" in ran.out
    assert {path.parent for path in Path("a").rglob("*.*")} == {Path("a/b/out")}
    page = Page(Path("a/b/out/report.html").read_text(encoding="utf-8"))
    assert NASTY in page.texts
    assert "script" not in page.tags
    assert "<script" not in Path("a/b/out/outside.svg").read_text(encoding="utf-8").replace(
        "<!-- (a) <script", ""
    )
