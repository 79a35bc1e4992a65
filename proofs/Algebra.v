(** What the proofs need of a field, and what the checker needs to compute in one. *)

From Coq Require Import Ring.
From HashTag Require Import Spec.

(** A commutative ring in which a + a = 0, so that subtraction is addition. *)
Notation binary_ring F := (@ring_theory (element F) zero one add mul add (fun a => a) eq).

(** A field of characteristic 2. [times a] is [mul a], but may prepare for many products by a. *)
Record arithmetic (F : field) := {
  is_zero : element F -> bool;
  times : element F -> element F -> element F;
  inverse : element F -> element F;
  ring_laws : binary_ring F;
  is_zero_spec : forall a, is_zero a = true <-> a = zero;
  times_spec : forall a b, times a b = a ⊗ b;
  inverse_spec : forall a, a <> zero -> inverse a ⊗ a = one;
}.
Arguments is_zero {F}.
Arguments times {F}.
Arguments inverse {F}.
Arguments ring_laws {F}.

(** With this map from GF(2), the [ring] tactic knows that 1 + 1 = 0. *)
Lemma from_gf2 {F} : binary_ring F ->
  ring_morph zero one add mul add (fun a : element F => a) eq
    false true xorb andb xorb (fun b => b) Bool.eqb (fun b => if b then one else zero).
Proof.
  intros [add_0 add_comm _ mul_1 mul_comm _ distribute _ add_self].
  assert (mul_0 : forall a : element F, zero ⊗ a = zero).
  { intro a. rewrite <- (add_self zero) at 1. now rewrite distribute, add_self. }
  split; try reflexivity; intros [] []; simpl;
    rewrite ?add_self, ?(add_comm one zero), ?add_0, ?mul_1, ?mul_0; easy.
Qed.

Section Facts.
  Context {F : field} (A : arithmetic F).
  Add Ring laws : (ring_laws A) (morphism (from_gf2 (ring_laws A))).
  Implicit Types a b : element F.

  Lemma is_zero_cases a : Bool.reflect (a = zero) (is_zero A a).
  Proof. apply Bool.iff_reflect. symmetry. apply is_zero_spec. Qed.

  Lemma sum_is_zero a b : a ⊕ b = zero <-> a = b.
  Proof.
    split; [intro sum | intros ->; ring].
    transitivity (a ⊕ b ⊕ b); [|rewrite sum]; ring.
  Qed.

  Lemma cancel_factor w a b : w <> zero -> w ⊗ a = w ⊗ b -> a = b.
  Proof.
    intros unit%(inverse_spec F A) same.
    transitivity (inverse A w ⊗ (w ⊗ a)); [|rewrite same]; ring [unit].
  Qed.

  Lemma cancel_summand w a b : a ⊕ w = b ⊕ w -> a = b.
  Proof. intro same. transitivity (a ⊕ w ⊕ w); [|rewrite same]; ring. Qed.
End Facts.
