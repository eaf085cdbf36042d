"""The `qdcore` command. Exit status: 0 done, 1 `verify` found a difference, 2 bad input or a lost cluster."""

import io
import os
import sys
from collections.abc import Sequence

from qdcore.cli.parser import parse
from qdcore.errors import ClusterError, InputError


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A column's name may not exist in the terminal's encoding.
            stream.reconfigure(errors="backslashreplace")
    arguments = parse(sys.argv[1:] if argv is None else argv)
    try:
        status = int(arguments.run(arguments) or 0)
        sys.stdout.flush()
    except (InputError, ClusterError) as error:
        print(f"qdcore: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status
