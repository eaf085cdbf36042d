"""Run Streamlit in this process."""

import os
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from streamlit import config, delta_generator
from streamlit.web import cli


def launch(script: Path, flags: list[str]) -> None:
    # Before its first element Streamlit asks whether it is in a REPL, which looks up the file of every loaded module.
    # The flag that skips this is private. Should it go, the first visitor only waits a third of a second longer.
    delta_generator._use_warning_has_been_displayed = True
    cli.main(["run", str(script), *flags], prog_name="streamlit")


def configured(option: str) -> Any:
    """What the user has set a Streamlit option to, by its variable or in their own config.toml; otherwise None."""
    variable = "STREAMLIT_" + re.sub(r"\.|(?<=[a-z])(?=[A-Z])", "_", option).upper()
    section, name = option.split(".")
    found = None
    # Were Streamlit asked, it would keep these settings, and then warn that the flags had changed them.
    for file in config.get_config_files("config.toml"):
        with suppress(OSError, tomllib.TOMLDecodeError):  # Streamlit reports a broken file when it starts.
            found = tomllib.loads(Path(file).read_text(encoding="utf-8")).get(section, {}).get(name, found)
    return os.environ.get(variable) or found
