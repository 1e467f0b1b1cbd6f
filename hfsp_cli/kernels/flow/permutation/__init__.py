"""Searches for a flow shop: a shop with one machine a stage, in which every job visits every stage."""
