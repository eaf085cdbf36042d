"""`python -m qdcore`."""

import sys

from qdcore.cli import main

sys.exit(main())
