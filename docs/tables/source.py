"""Which source code made the runs that a folder keeps."""

import hashlib
from pathlib import Path

import experiments

FILE = "source.txt"


def _digest() -> str:
    root, digest = Path(experiments.__file__).parents[1], hashlib.sha256()
    for folder in ("cosim", "plant", "network", "experiments", "examples"):
        for path in sorted((root / folder).rglob("*")):
            if path.suffix in (".py", ".cpp", ".h"):
                digest.update(path.read_bytes())
    return digest.hexdigest()


def _noted(folder: Path) -> set[str]:
    return set((folder / FILE).read_text().split()) if (folder / FILE).exists() else set()


def has_other_source(folder: Path) -> bool:
    return bool(_noted(folder) - {_digest()})


def note_source(folder: Path) -> None:
    (folder / FILE).write_text("\n".join(sorted(_noted(folder) | {_digest()})) + "\n")
