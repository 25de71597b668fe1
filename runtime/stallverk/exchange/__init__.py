"""Other tools' formats: a railML file becomes a station file."""

from .importer import ImportResult, import_railml

__all__ = ["ImportResult", "import_railml"]
