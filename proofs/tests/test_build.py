"""No verdict is given unless Coq has checked every proof, with nothing assumed."""

import shutil
import subprocess
from pathlib import Path

from support import BUILD, PROOFS, Case, catalogued, run


class Audit(Case):
    def audit(self, source: str) -> subprocess.CompletedProcess[str]:
        """Compiles one more file beside the proofs, and audits it."""
        shutil.copytree(BUILD, self.folder, dirs_exist_ok=True)
        (self.folder / "Planted.v").write_text(source)
        compiled = run("coqc", "-q", "-Q", ".", "HashTag", "Planted.v", cwd=self.folder)
        self.assertEqual(compiled.returncode, 0, compiled.stderr)
        return run("./audit", "Planted.v", cwd=self.folder)

    def test_a_finished_proof_passes(self) -> None:
        done = self.audit("Lemma finished : True. Proof. exact I. Qed.")
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)

    def test_each_kind_of_assumption_is_named(self) -> None:
        done = self.audit("""
            Require Classical_Prop.
            Lemma unfinished : False. Admitted.
            Axiom assumed : False.
            Definition borrowed := Classical_Prop.classic.
            Unset Guard Checking.
            Fixpoint endless (n : nat) : False := endless n.
        """)
        self.assertEqual(done.returncode, 1)
        for name in "unfinished", "assumed", "classic", "endless":
            self.assertIn(name, done.stdout)

    def test_no_proof_file_may_redirect_extraction(self) -> None:
        done = self.audit('Require Extraction. Extract Constant Nat.eqb => "fun _ _ -> true".')
        self.assertEqual(done.returncode, 1)
        self.assertIn("only Extract.v", done.stdout)


class Build(Case):
    def setUp(self) -> None:
        super().setUp()
        self.copy = Path(shutil.copytree(PROOFS, self.folder / "proofs"))

    def assert_no_verdict(self, cause: str, **env: str) -> None:
        done = run(self.copy / "check", catalogued("6-4-8"), env=env)
        self.assertEqual((done.returncode, done.stdout), (3, ""))
        self.assertIn(cause, done.stderr)

    def test_a_changed_file_is_checked_again(self) -> None:
        with (self.copy / "Spec.v").open("a") as spec:
            spec.write("Lemma wrong : 0 = 1. Proof. reflexivity. Qed.\n")
        self.assert_no_verdict("Unable to unify")

    def test_a_failed_audit_stops_the_build(self) -> None:
        for file in self.copy.glob("*.v"):
            file.unlink()
        (self.copy / "_CoqProject").write_text("Spec.v\nMain.v\n")
        (self.copy / "Spec.v").write_text("""
            Definition transform_keeps_mds := False.
            Definition sound (check : unit) := True.
        """)
        (self.copy / "Main.v").write_text("""
            Theorem transform_theorem : False. Admitted.
            Definition check := tt.
            Definition check_is_sound := I.
        """)
        self.assert_no_verdict("the proofs do not pass the audit")

    def test_a_file_cannot_be_left_out(self) -> None:
        (self.copy / "Stray.v").write_text("")
        self.assert_no_verdict("Stray.v is not in _CoqProject")

    def test_a_missing_coq_is_asked_for(self) -> None:
        programs = self.folder / "scripts"
        programs.mkdir()
        for name in "bash", "dirname", "realpath":
            (programs / name).symlink_to(shutil.which(name) or name)
        installer = programs / "apt-install"
        installer.write_text('#!/bin/sh\necho "cannot install $*" >&2\nexit 1\n')
        installer.chmod(0o755)
        self.assert_no_verdict("cannot install coq", PATH=str(programs))
