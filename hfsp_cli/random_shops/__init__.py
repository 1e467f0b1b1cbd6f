"""Seeded random shops, and the starter files of `hfsp init`."""
