"""A document as one HTML file that needs nothing beside it."""

from html import escape
from importlib.resources import files

from pvaging.bench.content.document import Document
from pvaging.bench.content.html import render_html

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def render_page(document: Document) -> str:
    style = (files(__package__) / "report.css").read_text("utf-8")
    marks = "  |  ".join(document.marks)
    # On paper each page carries the marks and the reference in its margins.
    margins = (
        f'@top-center {{ content: "{_css(marks)}"; color: #b42318; font-weight: bold }} '
        f'@bottom-left {{ content: "{_css(document.reference)}" }}'
    )
    signatures = "".join(
        f"<p>{escape(function)}: {escape(name)}<br><small>Date and signature</small></p>"
        for function, name in document.signatures
    )
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{escape(document.title)}</title>
<style>{style}@page {{ {margins} }}</style>
</head>
<body>
{f'<div class="marks">{escape(marks)}</div>' if marks else ""}
<main>
<h1>{escape(document.title)}</h1>
{render_html(document.blocks)}
<div class="signatures">{signatures}</div>
</main>
<footer>{escape(document.reference)}</footer>
</body>
</html>
"""


def _css(text: str) -> str:
    return "".join(
        each if each.isalnum() or each == " " else f"\\{ord(each):06x} " for each in text
    )
