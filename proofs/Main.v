(** The two claims at the end of Spec.v, and the program that is extracted. *)

From Coq Require Import Extraction ExtrOcamlBasic List.
From HashTag Require Import Spec Algebra Fields Transform Checker.

Theorem transform_theorem : transform_keeps_mds.
Proof. intros name c t F ? ? ? ?. now apply (transformed_code_is_mds (arithmetic_of name) c t). Qed.

Definition check (name : field_name) (c : code) := check_in_field (arithmetic_of name) c.

Theorem check_is_sound : sound check.
Proof. intros name c. apply check_in_field_sound. Qed.

(** For the tests: whether [encode] turns the data shards of a stripe into all its shards. *)
Definition is_stripe (name : field_name) (c : code) (stripe : list (list BinNums.N)) : bool :=
  let F := field_named name in
  let A := arithmetic_of name in
  let given node s := of_number F (nth s (nth node stripe nil) BinNums.N0) in
  forallb (fun '(node, s) => is_zero A (encode F c given node s ⊕ given node s))
    (list_prod (seq 0 (n c)) (seq 0 (alpha c))).

Extraction "extracted.ml" check is_stripe.
