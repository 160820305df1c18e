"""The kinds' SVG and HTML templates, which escape every value."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True, lstrip_blocks=True
)


def markup_from(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(values)
