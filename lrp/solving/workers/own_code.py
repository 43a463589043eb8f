"""A hash of our own source, by which two machines, or a stored run and a new one, know that they share it."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from lrp.solving.sources import PACKAGES, ROOT


def own_code(packages: Iterable[str] = PACKAGES, root: Path | None = None) -> str:
    """A hash of our packages as they are on disk now, subfolders included. `root` names another copy."""
    digest = hashlib.sha256()
    for package in packages:
        for file in sorted(Path(root or ROOT, package).rglob("*.py")):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
