(** The four fields of Spec.v are fields. *)

From Coq Require Import Bool List NArith Ring.
From HashTag Require Import Spec Algebra.

(** * Polynomials over GF(2) form a ring, whatever the modulus *)

Notation nothing := (low_bits _ 0).

Lemma xor_comm d (a b : bits d) : xor a b = xor b a.
Proof. induction d; [easy|]. destruct a, b; simpl. now rewrite xorb_comm, IHd. Qed.

Lemma xor_assoc d (a b c : bits d) : xor a (xor b c) = xor (xor a b) c.
Proof. induction d; [easy|]. destruct a, b, c; simpl. now rewrite xorb_assoc, IHd. Qed.

Lemma xor_0 d (a : bits d) : xor nothing a = a.
Proof. induction d; [now destruct a|]. destruct a as [[] a]; simpl; now rewrite IHd. Qed.

Lemma xor_self d (a : bits d) : xor a a = nothing.
Proof. induction d; [easy|]. destruct a; simpl. now rewrite xorb_nilpotent, IHd. Qed.

Lemma xor_swap d (a b c e : bits d) : xor (xor a b) (xor c e) = xor (xor a c) (xor b e).
Proof. now rewrite !xor_assoc, <- (xor_assoc d a b c), (xor_comm d b c), xor_assoc. Qed.

Definition additive {d} (f : bits d -> bits d) := forall a b, f (xor a b) = xor (f a) (f b).

Lemma additive_0 d f : @additive d f -> f nothing = nothing.
Proof. intro adds. rewrite <- (xor_self d nothing) at 1. now rewrite adds, xor_self. Qed.

Lemma shift_xor d : forall p q (a b : bits d),
  shift (xorb p q) (xor a b) =
  (xor (fst (shift p a)) (fst (shift q b)), xorb (snd (shift p a)) (snd (shift q b))).
Proof.
  induction d; [easy|]. intros p q [a0 a] [b0 b]; simpl.
  rewrite IHd. now destruct (shift a0 a), (shift b0 b).
Qed.

Lemma times_x_additive d m : additive (@times_x d m).
Proof.
  intros a b. unfold times_x. rewrite (shift_xor d false false).
  destruct (shift false a) as [a' []], (shift false b) as [b' []]; simpl.
  - now rewrite xor_swap, xor_self, (xor_comm d _ nothing), xor_0.
  - now rewrite <- !xor_assoc, (xor_comm d b').
  - now rewrite xor_assoc.
  - easy.
Qed.

Lemma product_additive d m e (a : bits e) : additive (fun b : bits d => product m b a).
Proof.
  induction e; intros b c; simpl; [now rewrite xor_0|]. destruct a as [a0 a].
  rewrite IHe, times_x_additive, xor_swap. destruct a0; now rewrite ?xor_0.
Qed.

(** A product is built from sums and x, so it commutes with whatever commutes with those. *)
Lemma product_commutes d m f : @additive d f -> (forall b, f (times_x m b) = times_x m (f b)) ->
  forall e (a : bits e) b, f (product m b a) = product m (f b) a.
Proof.
  intros adds shifts. induction e; intros a b; simpl; [now apply additive_0|].
  destruct a as [[] a]; now rewrite adds, shifts, IHe, ?(additive_0 d f).
Qed.

Lemma product_swap d m (a b c : bits d) : product m (product m a b) c = product m (product m a c) b.
Proof.
  apply (product_commutes d m (fun a => product m a c)); [apply product_additive|].
  intro. symmetry. apply product_commutes; [apply times_x_additive | easy].
Qed.

Lemma binary_field_ring d m :
  (forall a : bits d, product m (low_bits d 1) a = a) -> binary_ring (binary_field d m).
Proof.
  intro mul_1.
  assert (comm : forall a b : bits d, product m a b = product m b a).
  { intros. rewrite <- (mul_1 a) at 1. now rewrite product_swap, mul_1. }
  split; unfold zero, one; simpl; auto using xor_0, xor_comm, xor_assoc, xor_self.
  - intros a b c. now rewrite (comm a), product_swap, (comm b a).
  - intros a b c. apply product_additive.
Qed.

(** * Facts that are checked for every element *)

Fixpoint every d : list (bits d) :=
  match d with 0 => tt :: nil | S d => list_prod (false :: true :: nil) (every d) end.

Lemma by_enumeration d (test : bits d -> bool) :
  forallb test (every d) = true -> forall a, test a = true.
Proof.
  intros all a. apply (proj1 (forallb_forall _ _) all). clear.
  induction d; [destruct a; now left|]. destruct a as [[] a]; apply in_prod; simpl; auto.
Qed.

Fixpoint no_bits {d} : bits d -> bool :=
  match d with 0 => fun _ => true | S d => fun '(a0, a) => if a0 then false else no_bits a end.

Lemma no_bits_spec d (a : bits d) : no_bits a = true <-> a = nothing.
Proof.
  induction d; [now destruct a|]. destruct a as [[] a]; simpl; [easy|].
  rewrite IHd. split; [now intros -> | now intros [= ->]].
Qed.

Definition same {d} (a b : bits d) := no_bits (xor a b).

Lemma same_spec d (a b : bits d) : same a b = true -> a = b.
Proof.
  intros sum%no_bits_spec.
  now rewrite <- (xor_0 d b), <- sum, <- xor_assoc, xor_self, xor_comm, xor_0.
Qed.

(** * gf4, gf16 and gf256 *)

Section Binary.
  Variables (d : nat) (m : N).

  (** a^(2^e − 2), which for e = d is the inverse of a. *)
  Fixpoint fermat (e : nat) (a : bits d) : bits d :=
    match e with
    | S (S _ as e) => let root := product m (fermat e a) a in product m root root
    | _ => low_bits d 1
    end.

  Definition obeys_field_laws (a : bits d) : bool :=
    same (product m (low_bits d 1) a) a &&
    (no_bits a || same (product m (fermat d a) a) (low_bits d 1)).

  Definition binary_arithmetic (checked : forallb obeys_field_laws (every d) = true) :
    arithmetic (binary_field d m).
  Proof.
    refine (Build_arithmetic (binary_field d m) no_bits mul (fermat d)
      _ (no_bits_spec d) (fun _ _ => eq_refl) _).
    - apply binary_field_ring. intro a.
      now destruct (andb_prop _ _ (by_enumeration d _ checked a)) as [?%same_spec _].
    - intros a nonzero.
      destruct (andb_prop _ _ (by_enumeration d _ checked a)) as [_ [H|H]%orb_prop].
      + now apply no_bits_spec in H.
      + now apply same_spec.
  Defined.
End Binary.

Lemma gf4_laws : forallb (obeys_field_laws 2 0x7) (every 2) = true.
Proof. now vm_compute. Qed.
Lemma gf16_laws : forallb (obeys_field_laws 4 0x19) (every 4) = true.
Proof. now vm_compute. Qed.
Lemma gf256_laws : forallb (obeys_field_laws 8 0x11d) (every 8) = true.
Proof. now vm_compute. Qed.

(** The enumeration can fail: x⁸ + 1 gives no field. *)
Example reducible_modulus : forallb (obeys_field_laws 8 0x101) (every 8) = false.
Proof. now vm_compute. Qed.

(** * gf65536 *)

Section Quadratic.
  Context {F : field} (A : arithmetic F).
  Add Ring laws : (ring_laws A) (morphism (from_gf2 (ring_laws A))).
  Let c := of_number F 32.
  Hypothesis no_root : forall y, y ⊗ y ⊕ y ⊕ c <> zero.

  Lemma quadratic_ring : binary_ring (quadratic F).
  Proof.
    split; change (@zero (quadratic F)) with (@zero F, @zero F);
      change (@one (quadratic F)) with (@one F, @zero F);
      repeat intros [? ?]; simpl; f_equal; ring.
  Qed.

  (** The product of a0 + a1·y with its conjugate, a0 + a1 + a1·y. *)
  Definition norm a0 a1 := a0 ⊗ a0 ⊕ a0 ⊗ a1 ⊕ a1 ⊗ a1 ⊗ c.

  Lemma norm_nonzero a0 a1 : (a0, a1) <> (zero, zero) -> norm a0 a1 <> zero.
  Proof.
    unfold norm. intros nonzero vanishes. destruct (is_zero_cases A a1) as [->|unit].
    - assert (a0 <> zero) by congruence.
      enough (a0 = zero) by easy. apply (cancel_factor A a0); [easy|].
      transitivity (@zero F); [rewrite <- vanishes|]; ring.
    - apply (inverse_spec F A) in unit. set (i := inverse A a1) in *.
      apply (no_root (i ⊗ a0)).
      transitivity (i ⊗ i ⊗ (a0 ⊗ a0 ⊕ a0 ⊗ a1 ⊕ a1 ⊗ a1 ⊗ c)); [|rewrite vanishes]; ring [unit].
  Qed.

  (** Most coefficients lie in the smaller field, and then two products are enough. *)
  Definition quadratic_times (a : element (quadratic F)) :
    element (quadratic F) -> element (quadratic F) :=
    let (a0, a1) := a in
    let by_a0 := times A a0 in
    if is_zero A a1 then fun '(b0, b1) => (by_a0 b0, by_a0 b1) else
    let by_a1 := times A a1 in
    let by_a1_c := times A (by_a1 c) in
    let by_sum := times A (a0 ⊕ a1) in
    fun '(b0, b1) => (by_a0 b0 ⊕ by_a1_c b1, by_a1 b0 ⊕ by_sum b1).

  Definition quadratic_arithmetic : arithmetic (quadratic F).
  Proof.
    refine (Build_arithmetic (quadratic F)
      (fun '(a0, a1) => is_zero A a0 && is_zero A a1) quadratic_times
      (fun '(a0, a1) =>
        let scale := times A (inverse A (norm a0 a1)) in (scale (a0 ⊕ a1), scale a1))
      quadratic_ring _ _ _).
    - intros [a0 a1]. rewrite andb_true_iff, !is_zero_spec. symmetry. apply pair_equal_spec.
    - intros [a0 a1] [b0 b1]. simpl. fold c.
      destruct (is_zero_cases A a1) as [->|_]; rewrite !times_spec; f_equal; ring.
    - intros [a0 a1] unit%norm_nonzero%(inverse_spec F A).
      change (@one (quadratic F)) with (@one F, @zero F). simpl. fold c.
      rewrite !times_spec, <- unit. generalize (inverse A (norm a0 a1)). intro.
      unfold norm. f_equal; ring.
  Defined.
End Quadratic.

Lemma gf256_has_no_root (y : element (field_named Gf256)) : y ⊗ y ⊕ y ⊕ of_number _ 32 <> zero.
Proof.
  intros root%(no_bits_spec 8). apply not_false_iff_true in root. apply root, negb_true_iff.
  clear root. revert y. apply (by_enumeration 8). now vm_compute.
Qed.

Definition arithmetic_of (name : field_name) : arithmetic (field_named name) :=
  match name with
  | Gf4 => binary_arithmetic _ _ gf4_laws
  | Gf16 => binary_arithmetic _ _ gf16_laws
  | Gf256 => binary_arithmetic _ _ gf256_laws
  | Gf65536 => quadratic_arithmetic (binary_arithmetic _ _ gf256_laws) gf256_has_no_root
  end.
