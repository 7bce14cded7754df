from html.parser import HTMLParser

from hypothesis import given
from hypothesis import strategies as st

from pvaging.bench.content.blocks import Facts, Figure, Photo, Section, Table, Text
from pvaging.bench.content.html import render_html

PNG = b"\x89PNG\r\n\x1a\n"


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.shape, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.shape.append((tag, [name for name, _ in attrs]))

    def handle_data(self, data):
        self.text += data


def everything(text):
    blocks = [Text(text), Facts([(text, text)]), Table([text], [[text]], text), Photo(text, PNG)]
    return Parsed(render_html([Section(text, blocks)]))


@given(
    st.lists(st.sampled_from(["<b>", "</td>", '"', "'", "&amp;", " x=", "<!--", "组"]), min_size=1)
)
def test_no_text_changes_the_shape_of_the_page(parts):
    text = "".join(parts)
    assert everything(text).shape == everything("plain").shape
    assert everything(text).text.count(text) == 8


def test_figures_are_inline_or_where_the_caller_puts_them():
    figure = Figure("A line", lambda page: page.subplots().plot([0, 1]))
    assert 'src="data:image/png;base64,iVBORw0KGgo' in render_html([figure])
    assert 'src="/f?a=1&amp;b=2"' in render_html([figure], lambda block: "/f?a=1&b=2")


def test_a_photo_that_is_no_picture_is_named_and_not_embedded():
    html = render_html([Photo("front", b"<svg xmlns='http://www.w3.org/2000/svg'/>")])
    assert "<img" not in html
    assert "front: not shown" in html


def test_headings_nest_and_numbers_are_flush_right():
    html = render_html(
        [Section("a", [Section("b", [Table(["n", "P"], [["x", "-1.5"]])])])], level=3
    )
    assert "<h3>a</h3>" in html
    assert "<h4>b</h4>" in html
    assert '<td>x</td><td class="number">-1.5</td>' in html
