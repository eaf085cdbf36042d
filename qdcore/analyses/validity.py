"""When the limit law cannot be trusted, so that the bootstrap takes over."""

from collections.abc import Sequence

from qdcore.distances.base import Distance


def reason_to_simulate(distance: Distance, law: Distance, bandwidths: Sequence[float]) -> str | None:
    """A clause saying why, or None."""
    return distance.fit.irregularity or distance.irregularity
