"""Recipes: TOML files that spell out a pipeline and its search space."""

from cxclassify.recipes.files import load_pipeline, origin, read_recipe, recipe_names
from cxclassify.recipes.steps import SECTIONS

__all__ = ["load_pipeline"]
