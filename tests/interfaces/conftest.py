import html
import re
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

ROOT = Path(__file__).parents[2]


class Visit:
    """One visitor to the dashboard, without a browser."""

    def __init__(self):
        self.app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
        self.run()

    def run(self):
        self.app.run()
        assert not self.app.exception, self.app.exception[0].message
        return self

    def control(self, label):
        kinds = (
            "selectbox",
            "multiselect",
            "select_slider",
            "number_input",
            "text_input",
            "text_area",
            "toggle",
            "radio",
            "button",
            "file_uploader",
        )
        return next(each for kind in kinds for each in getattr(self.app, kind) if each.label.startswith(label))

    def set(self, label, value):
        self.control(label).set_value(value)
        return self.run()

    def click(self, label):
        self.control(label).click()
        return self.run()

    def upload(self, name, content, label="Your data"):
        return self.set(label, (name, content, "text/csv"))

    def open(self, page):
        self.app.switch_page(f"pages/{page}.py")
        return self.run()

    def tab(self, name, key="details"):
        self.app.session_state[key] = name
        return self.run()

    @property
    def text(self):
        return " ".join(
            html.unescape(re.sub("<[^>]*>", " ", each.proto.body))
            for each in self.app.get("html")
            if "<style" not in each.proto.body
        )

    @property
    def errors(self):
        return " ".join(re.sub(r"\\(.)", r"\1", each.value) for each in self.app.error)

    @property
    def charts(self):
        return [each.proto.spec for each in self.app.get("plotly_chart")]


@pytest.fixture
def visit(monkeypatch):
    monkeypatch.setattr("qdcore.ui.board.Board.prepare", lambda *_: None)  # The browser tests cover it.
    return Visit()
