"""Run Streamlit in this process."""

from pathlib import Path

from streamlit.web import cli


def launch(script: Path, flags: list[str]) -> None:
    cli.main(["run", str(script), *flags], prog_name="streamlit")
