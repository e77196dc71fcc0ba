"""Offline work: data sets, recipes, fitting, export and evaluation."""
