(** Writes the checker as OCaml. Only Coq's standard mapping of booleans, pairs, options and lists
    applies: numbers and field elements stay as Coq defines them. *)

From Coq Require Import Extraction ExtrOcamlBasic List NArith.
From HashTag Require Import Spec.
From HashTag Require Algebra Fields Main.

(** For the tests: whether [encode] turns the data shards of a stripe into all its shards. *)
Definition is_stripe (name : field_name) (c : code) (stripe : list (list N)) : bool :=
  let F := field_named name in
  let given node s := of_number F (nth s (nth node stripe nil) 0%N) in
  let is_zero := Algebra.is_zero (Fields.arithmetic_of name) in
  forallb (fun '(node, s) => is_zero (encode F c given node s ⊕ given node s))
    (list_prod (seq 0 (n c)) (seq 0 (alpha c))).

Extraction "extracted.ml" Main.check is_stripe.
