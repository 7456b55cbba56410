"""Reads reports back as their users would."""

import base64
import csv
import io
from html.parser import HTMLParser

import openpyxl


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.pictures, self.rows, self.text = set(), [], [], [], ""
        self._cell = self._in_style = None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self._in_style = tag == "style"
        self.links += [value for name, value in attrs if name in ("src", "href")]
        if tag == "img":
            self.pictures.append(base64.b64decode(dict(attrs)["src"].partition(",")[2]).decode())
        elif tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self._cell = ""

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self.rows[-1].append(" ".join(self._cell.split()))
            self._cell = None

    def handle_data(self, data):
        self.text += "" if self._in_style else data
        if self._cell is not None:
            self._cell += data

    def row(self, first):
        return next(row for row in self.rows if row[0] == first)


def page(path):
    return Page(path.read_text(encoding="utf-8"))


def csv_rows(content, separator=","):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""), delimiter=separator))


def workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def cells(book):
    return [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]
