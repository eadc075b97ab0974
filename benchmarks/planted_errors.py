"""How many wrong formulas the quick tests catch, on a copy without the reference data.

    python -m benchmarks.planted_errors [SEED [NUMBER ...]]

Each error swaps one arithmetic operator, drawn at random from the models of one part. Only that
part's own tests run, so the whole suite catches at least as many.
"""

import ast
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
# By folder of the package: how many errors, and the folders of tests that should see them.
PARTS = {
    "demography": (7, ["demography", "vital_rates", "fertility", "reconcile", "trends", "core"]),
    "methods/census": (4, ["census"]),
    "methods/explore": (1, ["explore"]),
    "methods/fertility": (4, ["fertility"]),
    "methods/subgroups": (1, ["subgroups"]),
    "methods/trends": (3, ["trends"]),
    "methods/vital_rates": (5, ["vital_rates"]),
    "methods/reconcile": (5, ["reconcile"]),
}
_SWAPS = {ast.Add: "+-", ast.Sub: "-+", ast.Mult: "*/", ast.Div: "/*"}
# Modules that draw, declare or only drive the MCMC sampler.
_NO_FORMULAS = ("charts", "sections", "settings", "analysis.py", "full", "world_sampling")


class Error(NamedTuple):
    path: Path
    line: int
    wrong: str


def possible_errors(path: Path) -> Iterator[Error]:
    lines = path.read_text("utf-8").splitlines()
    for node in _arithmetic(ast.parse("\n".join(lines))):
        if node.left.end_lineno == node.right.lineno:
            line, start = lines[node.right.lineno - 1].encode(), node.left.end_col_offset
            right, wrong = (sign.encode() for sign in _SWAPS[type(node.op)])
            changed = line[:start] + line[start:].replace(right, wrong, 1)
            yield Error(path.relative_to(ROOT), node.right.lineno, changed.decode())


def _arithmetic(node: ast.AST) -> Iterator[ast.BinOp]:
    """Outside messages, indices and the joining of lists and text."""
    if isinstance(node, ast.JoinedStr | ast.Raise | ast.Slice):
        return
    if isinstance(node, ast.BinOp) and type(node.op) in _SWAPS:
        sides = (node.left, node.right)
        if not any(isinstance(side, ast.List | ast.Tuple | ast.JoinedStr) for side in sides):
            yield node
    for child in ast.iter_child_nodes(node):
        yield from _arithmetic(child)


def is_caught(error: Error, tests: list[str], copy: Path) -> bool:
    file = copy / error.path
    right = file.read_text("utf-8")
    lines = right.splitlines()
    lines[error.line - 1] = error.wrong
    file.write_text("\n".join(lines) + "\n", "utf-8")
    command = [sys.executable, "-B", "-m", "pytest", "-xq", "-m", "not (mcmc or browser or slow)"]
    environment = os.environ | {"PYTHONPATH": str(copy), "POPEST_REFERENCE_DATA": "none", "CI": ""}
    try:
        folders = [f"tests/{name}" for name in tests]
        ended = subprocess.run([*command, *folders], cwd=copy, env=environment, capture_output=True)
    finally:
        file.write_text(right, "utf-8")
    if ended.returncode:
        lines = ended.stdout.decode().splitlines()
        print(
            "   ", next((line[:150] for line in lines if line.startswith(("FAILED", "ERROR"))), "")
        )
    return ended.returncode != 0


def main(seed: str = "1", *only: str) -> None:
    chance, planted = random.Random(seed), []
    for part, (count, tests) in PARTS.items():
        paths = sorted((ROOT / "popest_core" / part).rglob("*.py"))
        models = (
            p for p in paths if not any(word in str(p.relative_to(ROOT)) for word in _NO_FORMULAS)
        )
        errors = [error for path in models for error in possible_errors(path)]
        planted += [(error, tests) for error in chance.sample(errors, count)]
    caught = []
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "popest"
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".venv", ".git", "__pycache__"))
        for number, (error, tests) in enumerate(planted, 1):
            if not only or str(number) in only:
                print(f"{number}. {error.path}:{error.line}: {error.wrong.strip()}")
                caught.append(is_caught(error, tests, copy))
                print("    caught" if caught[-1] else "    MISSED", flush=True)
    print(f"{sum(caught)} of {len(caught)} caught.")


if __name__ == "__main__":
    main(*sys.argv[1:])
