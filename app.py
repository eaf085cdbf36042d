"""QD Explorer. Start it with `qdcore app` or `streamlit run app.py`."""

from pathlib import Path

from qdcore.ui import shell

shell.navigation(Path(__file__).parent / "pages").run()
