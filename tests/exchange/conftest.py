import pytest

import stallverk
from stallverk.exchange import import_railml


@pytest.fixture
def imported(tmp_path):
    """The station that a railML text gives, and the report on one line."""

    def imported(text):
        (tmp_path / "in.xml").write_bytes(text if isinstance(text, bytes) else text.encode())
        result = import_railml(tmp_path / "in.xml", tmp_path / "out.yaml")
        (tmp_path / "out.yaml").write_text(result.text, encoding="utf-8")
        return stallverk.load(tmp_path / "out.yaml"), " ".join(result.report.split())

    return imported
