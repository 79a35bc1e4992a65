(** A fast copy of gf256. An element is one of the 256 constructors of [byte], and sums and products
    are tables that Coq computes from Spec.v. In OCaml, each is one look-up. *)

From Coq Require Import NArith Ring Strings.Byte.
From HashTag Require Import Spec Algebra Fields Embedding.

Notation gf256 := (field_named Gf256).

Definition unpack (a : byte) : element gf256 := low_bits 8 (to_N a).

Definition pack (a : element gf256) : byte :=
  let '(a0, (a1, (a2, (a3, (a4, (a5, (a6, (a7, _)))))))) := a in
  of_bits (a0, (a1, (a2, (a3, (a4, (a5, (a6, a7))))))).

Lemma pack_unpack a : pack (unpack a) = a.
Proof. now destruct a. Qed.

Lemma unpack_pack a : unpack (pack a) = a.
Proof. apply (same_spec 8). revert a. apply (by_enumeration 8). now vm_compute. Qed.

(** [f], with a case for each byte. Evaluating this gives a table of [f]. *)
Definition cases {T} (f : byte -> T) (a : byte) : T.
Proof. pose (value := a). destruct a; let v := eval unfold value in value in exact (f v). Defined.

Lemma cases_spec T (f : byte -> T) a : cases f a = f a.
Proof. now destruct a. Qed.

Definition table (operation : element gf256 -> element gf256 -> element gf256) :=
  cases (fun a => cases (fun b => pack (operation (unpack a) (unpack b)))).

Definition byte_add := Eval vm_compute in table add.
Definition byte_mul := Eval vm_compute in table mul.
Definition byte_inverse :=
  Eval vm_compute in cases (fun a => pack (inverse (arithmetic_of Gf256) (unpack a))).

Lemma byte_add_spec a b : byte_add a b = pack (unpack a ⊕ unpack b).
Proof.
  replace byte_add with (table add) by vm_cast_no_check (eq_refl byte_add).
  unfold table. now rewrite !cases_spec.
Qed.

Lemma byte_mul_spec a b : byte_mul a b = pack (unpack a ⊗ unpack b).
Proof.
  replace byte_mul with (table mul) by vm_cast_no_check (eq_refl byte_mul).
  unfold table. now rewrite !cases_spec.
Qed.

Definition byte_field : field := {|
  element := byte; of_number number := pack (of_number gf256 number);
  add := byte_add; mul := byte_mul;
|}.

Lemma byte_embedding : embedding gf256 byte_field pack.
Proof.
  split; intros; cbn [byte_field of_number add mul].
  - rewrite <- (unpack_pack a), <- (unpack_pack b). congruence.
  - reflexivity.
  - now rewrite byte_add_spec, !unpack_pack.
  - now rewrite byte_mul_spec, !unpack_pack.
Qed.

Lemma byte_ring : binary_ring byte_field.
Proof.
  destruct byte_embedding as [_ numbers sums products], (ring_laws (arithmetic_of Gf256)).
  split; repeat (intro a; rewrite <- (pack_unpack a); generalize (unpack a); clear a; intro);
    unfold zero, one; rewrite <- ?numbers; repeat rewrite <- ?sums, <- ?products; f_equal; auto.
Qed.

Definition byte_arithmetic : arithmetic byte_field.
Proof.
  refine (Build_arithmetic byte_field (fun a => match a with x00 => true | _ => false end)
    byte_mul byte_inverse byte_ring _ (fun _ _ => eq_refl) _).
  - abstract (change (@zero byte_field) with x00; now intros []).
  - abstract (intros [] nonzero; [now elim nonzero | vm_cast_no_check (eq_refl x01)..]).
Defined.

Lemma bytes_have_no_root (y : element byte_field) : y ⊗ y ⊕ y ⊕ of_number _ 32 <> zero.
Proof.
  destruct byte_embedding as [injective numbers sums products]. unfold zero.
  rewrite <- (pack_unpack y), <- !numbers, <- products, <- !sums.
  intros root%injective. now apply gf256_has_no_root in root.
Qed.
