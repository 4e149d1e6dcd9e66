from html.parser import HTMLParser


class Parsed(HTMLParser):
    """The names of the tags and attributes in some HTML, and its words."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.words = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags |= {tag, *(name for name, _ in attributes)}

    def handle_data(self, data):
        self.words += data
