"""Recognise currencies in column names and cells."""

import re

_SIGN_OF_CODE = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "KRW": "₩", "US$": "$", "\uffe5": "¥", "\uffe6": "₩"}

# A currency's sign, which may follow a country's letters as in HK$, or the code of a common currency.
CURRENCY = re.compile(r"(?:\b[A-Z]{1,2})?\$|[£¥\u20a0-\u20bf\uffe5\uffe6]|(?i:\b(?:usd|eur|gbp|jpy|krw|chf)\b)")


def currencies_in(text: str) -> set[str]:
    """Return the currencies that a text mentions, each by its sign if it has one.

    >>> currencies_in("Cost (USD)") == currencies_in("$5") != currencies_in("HK$5")
    True
    """
    return {_SIGN_OF_CODE.get(found.upper(), found.upper()) for found in CURRENCY.findall(text)}
