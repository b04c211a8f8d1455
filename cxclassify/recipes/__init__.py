"""Recipes: TOML files that spell out a pipeline and its search space."""

from cxclassify.recipes.files import load_pipeline

__all__ = ["load_pipeline"]
