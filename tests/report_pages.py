"""A report read back as a browser would parse it."""

from collections import defaultdict
from html.parser import HTMLParser

from dgplan.reporting.html import write_report

_PARTS = ("section", "aside", "figure")


class Page(HTMLParser):
    """`page[id]` is the text of a section or a chart. The recommendation is the decision and its reasons."""

    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self.charts = source, [], []
        self._open, self._texts = [], defaultdict(list)
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.append((tag, attributes))
        if tag in _PARTS:
            self._open.append(attributes.get("id"))
        if tag == "figure":
            self.charts.append(attributes["id"])

    def handle_endtag(self, tag):
        if tag in _PARTS:
            self._open.pop()

    def handle_data(self, data):
        for part in self._open:
            self._texts[part] += data.split()

    def __getitem__(self, part):
        parts = ("decision", "reasons") if part == "recommendation" else (part,)
        return " ".join(word for each in parts for word in self._texts[each])


def page_of(result, folder, plots=False):
    """The report of a result. A part that crashes only becomes a notice for a user, so here it fails the test."""
    crashes = [notice for notice in write_report(result, folder, plots) if not notice.startswith("No installed font")]
    assert not crashes, crashes
    return Page((folder / "report.html").read_text(encoding="utf-8"))
