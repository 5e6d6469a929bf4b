"""Makes the folder of `upmsp init`, in which a user runs studies without a checkout.

The folder's Snakefile includes the package's own, so the rules follow each upgrade.
"""

from pathlib import Path

from upmsp.errors import InputError
from upmsp.files import write_text

_COPIED_PATTERNS = (
    "config/*",
    "best-known/*",
    "profiles/*/*",
    "instances/README.md",
    "results/README.md",
    "reports/README.md",
    "examples/*.py",
    "examples/*.yaml",
    "examples/shop/*",
)
_GENERATED_FILES = {
    "Snakefile": """# Runs a study with the rules of the installed upmsp. Add rules of your own below.

from upmsp.study.folder import snakefile


include: snakefile()


rule study:
    default_target: True
    input:
        rules.all.input,
""",
    ".gitignore": ".snakemake/\n__pycache__/\n/reports/*/\n/results/*/\n",
}


def workflow_root() -> Path:
    """Return the folder with the Snakefile: inside an installed package, or above the package in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "pipeline" if (package / "pipeline").is_dir() else package.parent


def snakefile() -> str:
    """Return the path of the package's Snakefile. This is public: the Snakefile of every study folder calls it."""
    return str(workflow_root() / "Snakefile")


def workflow_files() -> dict[str, str]:
    """Return by path the texts of the files without which no study runs in a folder: its Snakefile and its profiles."""
    root = workflow_root()
    profiles = {path.relative_to(root).as_posix(): path.read_text("utf-8") for path in root.glob("profiles/*/*.yaml")}
    return {"Snakefile": _GENERATED_FILES["Snakefile"], **profiles}


def create_study_folder(folder: Path) -> list[Path]:
    """Write the files that a study folder lacks. Return those that were there with other content, and were kept."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: it is a file, not a folder")
    root = workflow_root()
    starters = [path for pattern in _COPIED_PATTERNS for path in sorted(root.glob(pattern)) if path.is_file()]
    texts = _GENERATED_FILES | {str(path.relative_to(root)): path.read_text(encoding="utf-8") for path in starters}
    kept = []
    for name, text in texts.items():
        target = folder / name
        if not target.exists():
            write_text(target, text)
        elif not target.is_file() or target.read_bytes() != text.encode():
            kept.append(target)
    return kept
