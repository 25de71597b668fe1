"""Why a relay is as it is: the reasons for a refusal, and the answers of `why` and of the panel."""

from .answers import answer_lines
from .explainer import Explainer
from .history import ContactHistory
from .notices import Notice, Notices
from .reasons import describe, reasons
from .recall import RecordedStretch, recall
from .subjects import KINDS, contacts_explained, subjects

__all__ = [
    "KINDS",
    "ContactHistory",
    "Explainer",
    "Notice",
    "Notices",
    "RecordedStretch",
    "answer_lines",
    "contacts_explained",
    "describe",
    "reasons",
    "recall",
    "subjects",
]
