"""Commented cases to start from. The first line of each says what it is."""

from importlib.resources import files


def templates() -> dict[str, str]:
    """The text of each template, by name."""
    paths = sorted(files(__name__).iterdir(), key=lambda path: path.name)
    return {path.name[:-5]: path.read_text(encoding="utf-8") for path in paths if path.name.endswith(".toml")}
