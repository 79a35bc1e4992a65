"""Where things are, and how the tests run them. proofs/test sets the two variables."""

import json
import os
import subprocess
import tempfile
import unittest
from collections.abc import Mapping
from pathlib import Path
from typing import Any

PROOFS = Path(__file__).resolve().parent.parent
ROOT = PROOFS.parent
BUILD = Path(os.environ["PROOFS_BUILD"])
VERIFIER = Path(os.environ["CARGO_TARGET_DIR"], "debug/verifier")
HASHTAG = VERIFIER.with_name("hashtag")
VERIFIED = PROOFS / "check"
PLAIN = PROOFS / "check.py"

Code = dict[str, Any]


def run(
    *command: str | Path,
    cwd: Path | None = None,
    stdin: str = "",
    env: Mapping[str, str] | None = None,
) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        cwd=cwd,
        input=stdin,
        env={**os.environ, **(env or {})},
        capture_output=True,
        encoding="utf-8",
        errors="surrogateescape",
        check=False,
    )


def catalogued(name: str) -> Path:
    return ROOT / "catalogue/codes" / name / "certificate.json"


def load(path: Path) -> Code:
    code: Code = json.loads(path.read_bytes())
    return code


class Case(unittest.TestCase):
    """A test with an empty folder of its own."""

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, content: Code | bytes) -> Path:
        """Saves a certificate in a new folder, under the name that the verifier looks for."""
        path = Path(tempfile.mkdtemp(dir=self.folder), "certificate.json")
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return path

    def verdicts(self, checker: Path, paths: list[Path], status: int) -> list[str]:
        """What a checker says of each file. It must end with that status."""
        done = run(checker, *paths)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        lines = done.stdout.splitlines()
        self.assertEqual(len(lines), len(paths), done.stdout + done.stderr)
        return [line.split(": ", 1)[1] for line in lines]

    def assert_accepted(self, checker: Path, paths: list[Path]) -> None:
        self.assertEqual(self.verdicts(checker, paths, 0), ["accepted"] * len(paths))
