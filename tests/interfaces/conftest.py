import html
import json
import re
from pathlib import Path
from urllib.parse import parse_qs

import pytest
from streamlit.proto.WidgetStates_pb2 import WidgetStates
from streamlit.testing.v1 import AppTest

ROOT = Path(__file__).parents[2]
CONTROLS = ("selectbox", "multiselect", "number_input", "text_input", "text_area", "toggle", "radio", "file_uploader")


class Visit:
    """One visitor to the dashboard, without a browser."""

    def __init__(self, query="", page=None):
        self.app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
        self.app.query_params.update(parse_qs(query))
        if page is not None:
            self.app.switch_page(f"pages/{page}.py")
        self.run()

    def run(self, states=None):
        self.app.run() if states is None else self.app._run(states)
        assert not self.app.exception, self.app.exception[0].message
        return self

    def control(self, label, kinds=CONTROLS):
        """The one whose label is shortest, of those that start so."""
        found = [each for kind in kinds for each in getattr(self.app, kind) if each.label.startswith(label)]
        return min(found, key=lambda each: len(each.label))

    def sent(self, name):
        """The data of each component of this name."""
        found = [each.proto for each in self.app.get("bidi_component") if each.proto.component_name == f"qd_{name}"]
        return [(each.id, json.loads(each.json)) for each in found]

    @property
    def board(self):
        return next((data for _, data in self.sent("board")), None)

    def reloaded(self, page=None):
        """A new visit to the address that this one shows."""
        return Visit(self.sent("address")[0][1]["query"], page)

    def choose_dof(self, value, *, typed):
        """Send what the board's script sends. AppTest has no call for that."""
        ((identity, board),) = self.sent("board")
        dof = value if typed else board["dofs"][board["labels"].index(value)]
        states = self.app._tree.get_widget_states()
        states.widgets.add(id=identity, json_value=json.dumps({"choice": {"dof": dof, "typed": typed, "serial": 1}}))
        return self.run(states)

    def set(self, label, value):
        if label in ("Degrees of freedom", "Or type one"):
            return self.choose_dof(value, typed=label == "Or type one")
        self.control(label).set_value(value)
        return self.run()

    def click(self, label):
        self.control(label, ["button"]).click()
        return self.run()

    def upload(self, name, content, label="Your data"):
        return self.set(label, (name, content, "text/csv"))

    def sign(self, decision, comment=""):
        """The report, or None if the form refuses."""
        for label, value in (("Your name", "Tester"), ("Your decision", decision), ("Comment", comment)):
            self.control(label).set_value(value)
        state = self.click("Sign and make").app.session_state
        return state["report"][1] if "report" in state else None

    def open(self, page):
        """As a browser does, send the new page none of the old one's widgets."""
        self.app.switch_page(f"pages/{page}.py")
        return self.run(WidgetStates())

    def tab(self, name, key="details"):
        self.app.session_state[key] = name
        return self.run()

    @property
    def _board_charts(self):
        frame = self.board and self.board["frame"]
        return (
            [next(iter(frame["pictures"].values())), frame["evidence"], frame["spectrum"], frame["law"]]
            if frame
            else []
        )

    @property
    def text(self):
        bodies = [each.proto.body for each in self.app.get("html") if "<style" not in each.proto.body]
        words = [html.unescape(re.sub("<[^>]*>", " ", each)) for each in bodies]
        words += [f"{each['title']} {each['reading']}" for each in self._board_charts]
        if self.board:
            words += [*self.board["frame"]["places"], *self.board["frame"]["notes"]]
        return " ".join(words)

    @property
    def banner(self):
        """Its HTML, whose class gives its tone."""
        return html.unescape(next(each.proto.body for each in self.app.get("html") if '"qd-banner' in each.proto.body))

    @property
    def errors(self):
        return " ".join(re.sub(r"\\(.)", r"\1", each.value) for each in self.app.error)

    @property
    def charts(self):
        plain = [each.proto.spec for each in self.app.get("plotly_chart") if "plotly loader" not in each.proto.id]
        return [*(each["figure"] for each in self._board_charts), *plain]


@pytest.fixture
def visit(monkeypatch, request):
    """Most tests go straight to other data, so it opens on an example that is quicker to draw than the real one."""
    if "supplied" not in request.fixturenames:
        monkeypatch.setattr("qdcore.ui.fit_offers.fitting_model", lambda *_: None)
        monkeypatch.setattr("qdcore.ui.board.Board.supply", lambda *_: None)
    if "faithful" not in request.fixturenames:
        monkeypatch.setattr("qdcore.ui.source.FIRST_EXAMPLE", "michelson")
    return Visit()


@pytest.fixture
def faithful():
    """Have `visit` open as the dashboard does, on Old Faithful."""


@pytest.fixture
def supplied():
    """Have `visit` draw every stop and look for a better model, which most tests can do without."""
