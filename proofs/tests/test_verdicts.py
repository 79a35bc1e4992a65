"""Both checkers accept the sound codes and refuse the others, each for the right reason."""

import json
from random import Random

import codes
from support import PLAIN, ROOT, VERIFIED, VERIFIER, Case, Code, catalogued, load, run


class Verdicts(Case):
    def assert_refused(self, code: Code, cause: str) -> None:
        """The cause is a regular expression."""
        path = self.write(code)
        for checker in VERIFIED, PLAIN:
            [verdict] = self.verdicts(checker, [path], 1)
            self.assertRegex(verdict, f"^refused: .*{cause}")

    def assert_both_accept(self, *sound: Code) -> None:
        for checker in VERIFIED, PLAIN:
            self.assert_accepted(checker, [self.write(code) for code in sound])

    def test_the_whole_catalogue_is_accepted(self) -> None:
        paths = sorted(ROOT.glob("catalogue/codes/*/certificate.json"))
        released = (ROOT / "tests/golden/fingerprints.txt").read_text().splitlines()
        self.assertLessEqual({catalogued(line.split()[0]) for line in released}, set(paths))
        self.assert_accepted(VERIFIED, paths)

    def test_the_plain_checker_accepts_codes_of_the_catalogue(self) -> None:
        self.assert_accepted(PLAIN, [catalogued(name) for name in ("6-4-8", "9-6-27", "14-10-16")])

    def test_the_plain_checker_is_under_100_lines(self) -> None:
        self.assertLess(len(PLAIN.read_bytes().splitlines()), 100)

    def test_the_fixtures_of_every_field_are_accepted(self) -> None:
        fixtures = [load(path) for path in codes.FIXTURES]
        self.assertEqual({code["field"] for code in fixtures}, set(codes.ORDERS))
        self.assert_both_accept(*fixtures)

    def test_a_new_certificate_is_accepted_but_not_with_theta_1(self) -> None:
        made = run(VERIFIER, "6", "4", "8", "--out", self.folder / "new")
        self.assertEqual(made.returncode, 0, made.stderr)
        path = self.folder / "new/certificate.json"
        for checker in VERIFIED, PLAIN:
            self.assert_accepted(checker, [path])
        self.assert_refused(load(path) | {"theta": 1}, "theta is 0 or 1")

    def test_the_papers_example_needs_its_theta(self) -> None:
        self.assert_both_accept(codes.example_2(2))
        for theta in 0, 1:
            self.assert_refused(codes.example_2(theta), "theta is 0 or 1")

    def test_powers_of_two_fail_where_they_are_known_to(self) -> None:
        self.assert_both_accept(codes.powers(10, 4), codes.powers(5, 5))
        self.assert_accepted(VERIFIED, [self.write(codes.powers(21, 4))])
        for k, r in (6, 5), (22, 4), (9, 9), (10, 10):
            self.assert_refused(codes.powers(k, r), "loses data")

    def test_a_single_fatal_loss_is_found_among_1001(self) -> None:
        self.assert_refused(codes.wide_cauchy(), r"without nodes .5, 6, 8, 9.$")

    def test_evenodd_needs_a_prime(self) -> None:
        self.assert_both_accept(codes.evenodd(7, 7))
        self.assert_refused(codes.evenodd(9, 6), r"without nodes .(0, 3|1, 4|2, 5).$")

    def test_a_lossy_base_code_is_refused_in_every_field(self) -> None:
        for path in codes.FIXTURES:
            with self.subTest(path.name):
                code = load(path)
                code["parity"][1] = code["parity"][0]
                self.assert_refused(code, "loses data")

    def test_a_short_repair_list_is_refused_in_every_field(self) -> None:
        for code in codes.example_2(2), load(catalogued("14-10-16")), *map(load, codes.FIXTURES):
            code["repair"][2].pop()
            self.assert_refused(code, r"repair\[2\]")

    def test_no_read_of_a_repair_at_the_cut_set_bound_can_be_dropped(self) -> None:
        paths, causes = [], []
        for node in 0, 5:
            for read in range(20):
                code = codes.small()
                del code["repair"][node][read]
                paths.append(self.write(code))
                causes.append(f"repair[{node}]")
        for checker in VERIFIED, PLAIN:
            for verdict, cause in zip(self.verdicts(checker, paths, 1), causes, strict=True):
                self.assertIn(cause, verdict)

    def test_a_repair_may_not_read_the_lost_node(self) -> None:
        code = codes.small()
        code["repair"][3] = [[3, sub_chunk] for sub_chunk in range(8)]
        self.assert_refused(code, r"repair\[3\]")

    def test_random_codes_get_the_rust_verifiers_verdict(self) -> None:
        rng = Random(1)
        fields = [*codes.ORDERS] * 20
        paths = [self.write(codes.arbitrary(rng, field)) for field in fields]
        judged = run(VERIFIER, "check", self.folder, "--json", "--z3-budget", "0")
        facts = {entry["file"]: entry for entry in json.loads(judged.stdout)["codes"]}
        proved = [facts[str(path)]["verdict"] == "proved" for path in paths]
        for checker in VERIFIED, PLAIN:
            verdicts = self.verdicts(checker, paths, 1)
            self.assertEqual([verdict == "accepted" for verdict in verdicts], proved)
            for path, verdict in zip(paths, verdicts, strict=True):
                if "theta" not in verdict:
                    self.assertEqual("loses data" in verdict, not facts[str(path)]["mds"])
        # Each field has codes of both kinds.
        self.assertEqual(len(set(zip(fields, proved, strict=True))), 8)
