"""The commands read what docs/formats.md allows, and name the cause when they cannot."""

import json
import os
from pathlib import Path

import codes
from support import PLAIN, VERIFIED, Case, Code, catalogued, run

TEXT = catalogued("6-4-8").read_bytes()


def changed(**keys: object) -> Code:
    return codes.small() | keys


def with_term(term: object) -> Code:
    code = codes.small()
    code["parity"][1][2].append(term)
    return code


def with_read(read: object) -> Code:
    code = codes.small()
    code["repair"][4].append(read)
    return code


# A file, and part of what the verified and the plain checker say of it.
UNREADABLE: list[tuple[Code | bytes, str, str]] = [
    (b"", "not valid JSON", "line 1"),
    (TEXT[: len(TEXT) // 2], "not valid JSON", "line "),
    (TEXT + TEXT, "Extra data", "Extra data"),
    (b"\x89HASHTAG\xff", "not valid JSON", "decode"),
    (b"[" * 200_000, "nested too deeply", "recursion"),
    (b"[]", "is a JSON object", "not valid"),
    (TEXT + b" " * 2**23, "limit of 8 MiB", "limit of 8 MiB"),
    (TEXT.replace(b"{", b'{"theta": 1,', 1), "'theta' is given twice", "twice"),
    (TEXT.replace(b'"n": 6', b'"n": 1e999999'), "n must be", "whole numbers"),
    (changed(format=2), "format must be 1", "format 1"),
    ({key: value for key, value in codes.small().items() if key != "k"}, "'k' is missing", "'k'"),
    (changed(n="6"), "n must be", "whole numbers"),
    (changed(n=257), "from 2 to 256", "257"),
    (changed(k=6), "k must be", "k < n"),
    (changed(k=True), "k must be", "whole numbers"),
    (changed(alpha=7), "must divide", "parity"),
    (changed(alpha=4096), "from 1 to 682", "limit"),
    (changed(field="gf8"), "field must be", "gf8"),
    (changed(polynomial="0x11B"), "no polynomial", "no polynomial"),
    (changed(theta=258), "theta must be", "theta"),
    (changed(theta=2.5), "theta must be", "theta"),
    (changed(theta=float("nan")), "NaN", "theta"),
    (changed(parity=[]), "parity must have 2 items", "parity"),
    (changed(repair=[]), "repair must have 6 items", "repair"),
    (with_term([4, 0, 1]), "parity[1][2][6][0]", "a term"),
    (with_term([0, -1, 1]), "parity[1][2][6][1]", "a term"),
    (with_term([0, 0, 256]), "parity[1][2][6][2]", "a term"),
    (with_term([0, 0]), "must have 3 items", "a term"),
    (with_term([0, 2, 1]), "a second time", "twice"),
    (with_read([6, 0]), "repair[4][20][0]", "a read"),
    (with_read([0, 8]), "repair[4][20][1]", "a read"),
    (codes.untransformed(100, "gf256", [[[[0, 0, 1]]]] * 100), "steps are over the limit", "limit"),
]


class Input(Case):
    def test_a_bad_file_gets_its_cause(self) -> None:
        paths = [self.write(content) for content, _, _ in UNREADABLE]
        for checker, causes in (
            (VERIFIED, [cause for _, cause, _ in UNREADABLE]),
            (PLAIN, [cause for _, _, cause in UNREADABLE]),
        ):
            for verdict, cause in zip(self.verdicts(checker, paths, 2), causes, strict=True):
                with self.subTest(checker=checker.name, cause=cause):
                    self.assertRegex(verdict, "^unreadable: ")
                    self.assertIn(cause, verdict)

    def test_a_missing_file_a_folder_and_an_endless_file(self) -> None:
        paths = [self.folder / "absent", self.folder, Path("/dev/zero")]
        for checker in VERIFIED, PLAIN:
            verdicts = "\n".join(self.verdicts(checker, paths, 2))
            self.assertRegex(verdicts, "No such file.*\n.*Is a directory.*\n.*8 MiB")

    def test_every_spelling_that_the_format_allows(self) -> None:
        text = TEXT.decode()
        spellings: list[Code | bytes] = [
            text.encode("utf-8-sig"),
            text.encode("utf-16"),
            text.encode("utf-16-be"),
            TEXT.replace(b"\n", b"\r\n"),
            changed(n=6.0, field="GF256", polynomial=None),
            dict(reversed(codes.small().items())),
            with_term([0, 0, 0]),
        ]
        for checker in VERIFIED, PLAIN:
            self.assert_accepted(checker, [self.write(content) for content in spellings])

    def test_a_misspelt_key_is_not_passed_over_in_silence(self) -> None:
        done = run(VERIFIED, self.write(TEXT.replace(b'"repair"', b'"repairs"')))
        self.assertEqual(done.returncode, 0)
        self.assertRegex(done.stderr, "unknown key 'repairs'.*\n.*no repair lists")

    def test_one_bad_file_fails_the_run_wherever_it_stands(self) -> None:
        good, lossy, cut = catalogued("6-4-8"), self.write(changed(theta=1)), self.write(b"{")
        for checker in VERIFIED, PLAIN:
            for paths, status in ([lossy, good], 1), ([good, lossy], 1), ([cut, lossy, good], 2):
                self.assertEqual(self.verdicts(checker, paths, status).count("accepted"), 1)

    def test_no_arguments(self) -> None:
        for checker in VERIFIED, PLAIN:
            done = run(checker)
            self.assertEqual((done.returncode, done.stdout), (2, ""))
            self.assertIn("usage", done.stderr.lower())

    def test_odd_names_from_another_folder_through_a_link(self) -> None:
        names = ["-h", "a b", "*", "$(x)'\"", "two\nlines", "θ.json", os.fsdecode(b"\xff")]
        for name in names:
            (self.folder / name).write_bytes(TEXT)
        for checker in VERIFIED, PLAIN:
            (self.folder / checker.name).symlink_to(checker)
            done = run(f"./{checker.name}", "--", *names, cwd=self.folder)
            self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
            verdicts = [line.rsplit(": ", 1)[-1] for line in done.stdout.splitlines()]
            self.assertEqual(verdicts, ["accepted"] * len(names))

    def test_a_pipe(self) -> None:
        for checker in VERIFIED, PLAIN:
            done = run(checker, "/dev/stdin", stdin=json.dumps(changed(theta=1)))
            self.assertEqual(done.returncode, 1)
            self.assertIn("refused: theta", done.stdout)
