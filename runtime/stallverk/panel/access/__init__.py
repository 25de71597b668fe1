"""Who may do what, over OPC UA and the web alike. The executor imports this, so it loads no cryptography."""

from .accounts import Role
from .gate import Access, AccountLogin, LoginRefused

__all__ = ["Access", "AccountLogin", "LoginRefused", "Role"]
