"""Names that are safe as files, and digests that tell contents apart."""

import hashlib
import json
import re
from collections.abc import Mapping


def digest(value: object, length: int = 16) -> str:
    """A stable hash of bytes, or of plain data whatever the order of its keys."""
    data = value if isinstance(value, bytes) else json.dumps(value, sort_keys=True).encode()
    return hashlib.sha256(data).hexdigest()[:length]


def slug(name: str) -> str:
    """A name for files and ids. One that loses characters gets a hash, so that it stays distinct.

    >>> slug("smoke/gcd"), slug("50% & more")
    ('smoke-gcd', '50-more-38ed0d')
    """
    if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_/-]{0,59}", name):
        return name.replace("/", "-")
    return "-".join([*re.findall("[A-Za-z0-9]+", name[:40]), digest(name, 6)])


def algorithm_label(name: str, options: Mapping[str, object]) -> str:
    """The name of one setting of an algorithm, in figures and tables.

    >>> algorithm_label("early", {"chance": 0.2}), algorithm_label("exact", {})
    ('early(chance=0.2)', 'exact')
    """
    return f"{name}({', '.join(f'{key}={value}' for key, value in options.items())})" if options else name
