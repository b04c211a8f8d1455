"""The plugins that a model needs."""

from cxclassify.errors import raise_all
from cxclassify.model.card import Needed
from cxclassify.steps import declarations


def plugins_in(content: object) -> list[Needed]:
    """The plugins whose steps are in a model's encoded chains and learner."""
    plugins, found = {own.name: own.plugin for own in declarations() if own.plugin}, {}
    parts = [content]
    for part in parts:
        if isinstance(part, dict) and (name := part.get("type", part.get("step"))) in plugins:
            package, version, module, _ = plugins[name]
            found[name] = Needed(step=name, package=package, version=version, module=module)
        if isinstance(part, dict | list):
            parts += (
                [v for k, v in part.items() if k != "parameters"]
                if isinstance(part, dict)
                else part
            )
    return list(found.values())


def check_plugins(needed: list[Needed]) -> list[str]:
    """Refuse a model whose plugins are missing, and list those whose version has changed."""
    plugins = {own.name: own.plugin for own in declarations() if own.plugin}
    raise_all(
        f"it needs the step {own['step']!r} of the plugin {own['package']}. Install that package "
        f"(the model was made with version {own['version']})."
        if own["package"]
        else f"it needs the step {own['step']!r}, which {own['module']} registered in training. "
        "Register it again before loading."
        for own in needed
        if own["step"] not in plugins
    )
    return [
        f"{own['package']} {own['version']} to {now}"
        for own in needed
        if (now := plugins[own["step"]].version) != own["version"]
    ]
