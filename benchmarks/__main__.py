"""`python -m benchmarks [NAME...]` reruns benchmarks and rewrites their figures in docs/.

A page holds a benchmark's figures between `<!-- benchmark: NAME -->` and `<!-- end -->`.
"""

import importlib
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import benchmarks

DOCS = Path(__file__).parents[1] / "docs"
NAMES = [found.name for found in pkgutil.iter_modules(benchmarks.__path__) if not found.name.startswith("_")]


def rerun(name: str) -> None:
    block = re.compile(rf"(<!-- benchmark: {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    pages = [page for page in DOCS.rglob("*.md") if block.search(page.read_text(encoding="utf-8"))]
    if len(pages) != 1:
        sys.exit(f"docs/ must have exactly one place for {name}, and has {len(pages)}")
    figures = importlib.import_module(f"benchmarks.{name}").run().strip()
    conditions = f"{os.cpu_count()} cores, load average {os.getloadavg()[1]:.1f}"
    text = f"{figures}\n\n<sub>`make benchmarks ONLY={name}`; {conditions}.</sub>\n"
    print(text)
    page = pages[0].read_text(encoding="utf-8")
    pages[0].write_text(block.sub(lambda found: found[1] + text + found[2], page), encoding="utf-8")


def main(names: list[str]) -> None:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"No benchmark is named {', '.join(sorted(unknown))}. Choose from {', '.join(NAMES)}.")
    if len(names) == 1:
        rerun(names[0])
        return
    # A process each, so that one benchmark's memory is not counted in the next one's.
    failed = [name for name in names if subprocess.run([sys.executable, "-m", "benchmarks", name]).returncode]
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main(sys.argv[1:] or NAMES)
