"""Study folders outside a checkout. They include the package's own Snakefile, so the rules follow each upgrade."""

from pathlib import Path

from upmsp.errors import InputError
from upmsp.files import write_text

STARTERS = (
    "config/*",
    "best-known/*",
    "profiles/*/*",
    "instances/README.md",
    "results/README.md",
    "reports/README.md",
    "examples/my_algorithm.py",
    "examples/my_study.yaml",
    "examples/shop/*",
)
GENERATED = {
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
    """The folder with the Snakefile: inside an installed package, or above the package in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "pipeline" if (package / "pipeline").is_dir() else package.parent


def snakefile() -> str:
    return str(workflow_root() / "Snakefile")


def create_study_folder(folder: Path) -> list[Path]:
    """Write the files that the folder lacks. Returns those that were there with other content, and were kept."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: it is a file, not a folder")
    root = workflow_root()
    starters = [path for pattern in STARTERS for path in sorted(root.glob(pattern)) if path.is_file()]
    texts = GENERATED | {str(path.relative_to(root)): path.read_text(encoding="utf-8") for path in starters}
    kept = []
    for name, text in texts.items():
        target = folder / name
        if not target.exists():
            write_text(target, text)
        elif not target.is_file() or target.read_bytes() != text.encode():
            kept.append(target)
    return kept
