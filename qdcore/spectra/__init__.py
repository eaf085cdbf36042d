"""Eigenvalues of centred kernels, and the null laws that they define."""
