(** The two claims at the end of Spec.v. *)

From HashTag Require Import Spec Algebra Fields Embedding Bytes Transform Checker.

Theorem transform_theorem : transform_keeps_mds.
Proof. intros name c t F ? ? ? ?. now apply (transformed_code_is_mds (arithmetic_of name) c t). Qed.

Definition check (name : field_name) (c : code) : @verdict cause :=
  match name with
  | Gf4 | Gf16 => check_in_field (arithmetic_of name) c
  | Gf256 => check_in_field byte_arithmetic c
  | Gf65536 => check_in_field (quadratic_arithmetic byte_arithmetic bytes_have_no_root) c
  end.

Theorem check_is_sound : sound check.
Proof.
  intros [] c; cbv beta iota delta [check]; intros holds%check_in_field_sound.
  - exact holds.
  - exact holds.
  - exact (statements_transfer byte_embedding c holds).
  - exact (statements_transfer (quadratic_embedding _ _ _ byte_embedding) c holds).
Qed.
