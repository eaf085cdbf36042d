"""What every layer above shares: the sample, sums over pairs, and running work in pieces."""
