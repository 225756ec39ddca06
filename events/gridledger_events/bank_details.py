"""Bank details, which people and banks write with spaces and hyphens in many places."""

import re
from typing import Annotated

from pydantic import AfterValidator, StringConstraints

_IBAN = re.compile(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}")  # GB82WEST12345698765432
_UK_IBAN = re.compile(r"GB[0-9]{2}[A-Z]{4}(?P<account>[0-9]{14})")
_BIC = re.compile(r"[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3})?")  # WESTGB2L


def account_key(written: str) -> str:
    """The same however an account is written. A UK IBAN ends in its sort code and account number."""
    compact = _compact(written)
    return uk["account"] if (uk := _UK_IBAN.fullmatch(compact)) else compact


def _compact(written: str) -> str:
    return re.sub(r"[\s/-]", "", written).upper()


def _is_digits(text: str, count: int) -> bool:
    return len(text) == count and text.isascii() and text.isdigit()


def _is_iban(text: str) -> bool:
    if not _IBAN.fullmatch(text):
        return False
    as_number = "".join(str(int(character, 36)) for character in text[4:] + text[:4])
    return int(as_number) % 97 == 1


def _sort_code(written: str) -> str:
    if not _is_digits(compact := _compact(written), 6):
        raise ValueError("must have six digits, with any zeros in front")
    return compact


def _account_number(written: str) -> str:
    if not _is_digits(compact := _compact(written), 8):
        raise ValueError("must have eight digits, with any zeros in front")
    return compact


def _iban(written: str) -> str:
    if not _is_iban(compact := _compact(written)):
        raise ValueError("must be an IBAN whose check digits are right")
    return compact


def _bic(written: str) -> str:
    if not _BIC.fullmatch(compact := _compact(written)):
        raise ValueError("must be a BIC of 8 or 11 characters")
    return compact


def _bank_account(written: str) -> str:
    compact = _compact(written)
    if not (_is_digits(compact, 14) or _is_iban(compact)):
        raise ValueError("must be a sort code and account number (12-34-56 98765432), or a valid IBAN")
    return compact


_Written = Annotated[str, StringConstraints(max_length=60)]
SortCode = Annotated[_Written, AfterValidator(_sort_code)]
AccountNumber = Annotated[_Written, AfterValidator(_account_number)]
Iban = Annotated[_Written, AfterValidator(_iban)]
Bic = Annotated[_Written, AfterValidator(_bic)]
BankAccount = Annotated[_Written, AfterValidator(_bank_account)]
