"""Carrying out an experiment's runs."""
