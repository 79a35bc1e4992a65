(** The paper's central step, for all parameters and any field of characteristic 2:
    for θ outside {0, 1}, the transformed code is MDS if its base code is.

    Take two stripes that agree on k nodes. If parity node v survives, then both halves of each
    pair that it forms with a survivor are known, and the pair can be undone. So instance v agrees
    on k nodes of the base code, and hence everywhere. If node v is lost, each survivor a holds
    Q(a, v) mixed with Q(v, a), which lies in an instance of the first kind. *)

From Coq Require Import Arith Lia List Ring.
From HashTag Require Import Spec Algebra.

Lemma rotation r a v : a < r -> v < r ->
  (v <= a /\ (a + r - v) mod r = a - v) \/ (a < v /\ (a + r - v) mod r = a + r - v).
Proof.
  intros. destruct (le_lt_dec v a); [left | right]; split; trivial.
  - symmetry. apply (Nat.mod_unique _ _ 1); lia.
  - apply Nat.mod_small. lia.
Qed.

Lemma NoDup_map_injective (f : nat -> nat) l :
  (forall a b, In a l -> In b l -> f a = f b -> a = b) -> NoDup l -> NoDup (map f l).
Proof.
  intros injective distinct. induction distinct as [|a l fresh]; simpl in *; constructor; auto.
  intros (b & image & member)%in_map_iff. apply fresh. rewrite (injective a b); auto.
Qed.

Section Transform.
  Context {F : field} (A : arithmetic F) (c : code) (t : BinNums.N).
  Add Ring laws : (ring_laws A) (morphism (from_gf2 (ring_laws A))).
  Hypotheses (has_theta : theta c = Some t) (base_mds : mds F (base_code c)).
  Hypotheses (not_zero : of_number F t <> zero) (not_one : of_number F t <> one).

  Let instance (x : shards F) v : shards F := fun node row => x node (v * beta c + row).
  Let Q x a v i := base_parity F c x ((a + r c - v) mod r c) v i.
  Let weight a v := if v <? a then of_number F t else one.
  Let stored x a v i := if a =? v then Q x a a i else weight a v ⊗ Q x a v i ⊕ Q x v a i.

  (** The node of the base code whose symbols a node holds in instance v. *)
  Let role v node := if node <? k c then node else k c + (node - k c + r c - v) mod r c.

  Lemma encode_data code x node s : node < k code -> encode F code x node s = x node s.
  Proof. intros below%Nat.ltb_lt. unfold encode. now rewrite below. Qed.

  Lemma encode_parity x a v i : i < beta c ->
    encode F c x (k c + a) (v * beta c + i) = stored x a v i.
  Proof.
    intro. unfold encode. rewrite has_theta. destruct (Nat.ltb_spec (k c + a) (k c)); [lia|].
    rewrite <- (Nat.div_unique _ _ v i), <- (Nat.mod_unique (v * beta c + i) _ v i) by lia.
    now replace (k c + a - k c) with a by lia.
  Qed.

  Lemma encode_instance x l v i :
    encode F (base_code c) (instance x v) (k c + l) i = base_parity F c x l v i.
  Proof.
    unfold encode. simpl. destruct (Nat.ltb_spec (k c + l) (k c)); [lia|].
    now replace (k c + l - k c) with l by lia.
  Qed.

  Lemma unpair x y a v i : stored x a v i = stored y a v i -> stored x v a i = stored y v a i ->
    Q x a v i = Q y a v i.
  Proof.
    unfold stored. rewrite (Nat.eqb_sym v a). destruct (Nat.eqb_spec a v) as [->|]; [easy|].
    intros own other. apply (cancel_factor A (of_number F t ⊕ one)); [now rewrite (sum_is_zero A)|].
    assert (solved : forall z, (of_number F t ⊕ one) ⊗ Q z a v i =
      weight v a ⊗ (weight a v ⊗ Q z a v i ⊕ Q z v a i) ⊕ (weight v a ⊗ Q z v a i ⊕ Q z a v i)).
    { intro. unfold weight. destruct (Nat.ltb_spec v a), (Nat.ltb_spec a v); try lia; ring. }
    now rewrite !solved, own, other.
  Qed.

  Lemma unmix x y a v i : stored x a v i = stored y a v i -> Q x v a i = Q y v a i ->
    Q x a v i = Q y a v i.
  Proof.
    unfold stored, weight. destruct (Nat.eqb_spec a v) as [->|]; [easy|].
    intros own partner. rewrite partner in own. apply (cancel_summand A) in own.
    destruct (v <? a); [now apply (cancel_factor A) in own | now ring_simplify in own].
  Qed.

  Section TwoStripes.
    Variables (x y : shards F) (survivors : list nat).
    Hypotheses (distinct : NoDup survivors) (enough : length survivors = k c).
    Hypothesis agree : forall node, In node survivors -> node < n c /\ agree_on F c x y node.

    Let instance_agrees v :=
      forall node, node < n c -> agree_on F (base_code c) (instance x v) (instance y v) node.

    Lemma survivor_agrees node v i : In node survivors -> v < r c -> i < beta c ->
      agree_at F c x y node (v * beta c + i).
    Proof. intros. apply agree; trivial. unfold alpha. rewrite has_theta. nia. Qed.

    Lemma stored_agrees a v i : In (k c + a) survivors -> v < r c -> i < beta c ->
      stored x a v i = stored y a v i.
    Proof. intros. rewrite <- !encode_parity by easy. now apply survivor_agrees. Qed.

    Lemma decode_instance v : v < r c ->
      (forall a i, In (k c + a) survivors -> a < r c -> i < beta c -> Q x a v i = Q y a v i) ->
      instance_agrees v.
    Proof.
      intros v_bound known. refine (base_mds _ _ (map (role v) survivors) _ _ _).
      - apply NoDup_map_injective; trivial. intros a b [? _]%agree [? _]%agree. unfold role, n in *.
        pose proof (rotation (r c) (a - k c) v). pose proof (rotation (r c) (b - k c) v).
        destruct (Nat.ltb_spec a (k c)), (Nat.ltb_spec b (k c)); lia.
      - now rewrite map_length.
      - intros ? (node & <- & member)%in_map_iff.
        destruct (agree node member) as [bound _]. unfold role, n in *. simpl.
        destruct (Nat.ltb_spec node (k c)); split; trivial.
        + intros i row. generalize (survivor_agrees node v i member v_bound row).
          unfold agree_at. now rewrite !encode_data.
        + apply Nat.add_lt_mono_l, Nat.mod_upper_bound. lia.
        + intros i row. unfold agree_at. rewrite !encode_instance.
          apply known; [now replace (k c + (node - k c)) with node by lia | lia | easy].
    Qed.

    Lemma Q_agrees a v i : instance_agrees v -> v < r c -> i < beta c -> Q x a v i = Q y a v i.
    Proof.
      intros agrees ? ?. unfold Q. rewrite <- !encode_instance. apply agrees; trivial.
      apply Nat.add_lt_mono_l, Nat.mod_upper_bound. lia.
    Qed.

    Lemma surviving_instance v : In (k c + v) survivors -> v < r c -> instance_agrees v.
    Proof.
      intros. apply decode_instance; trivial. intros. apply unpair; now apply stored_agrees.
    Qed.

    Lemma any_instance v : v < r c -> instance_agrees v.
    Proof.
      intros. apply decode_instance; trivial. intros.
      apply unmix; auto using stored_agrees, Q_agrees, surviving_instance.
    Qed.

    Lemma stripes_agree node : node < n c -> agree_on F c x y node.
    Proof.
      intros bound s. unfold alpha, agree_at. rewrite has_theta. intro s_bound.
      assert (rows : beta c <> 0) by nia.
      assert (v_bound : s / beta c < r c) by (apply Nat.div_lt_upper_bound; lia).
      pose proof (Nat.mod_upper_bound s _ rows) as i_bound.
      rewrite (Nat.div_mod s _ rows), Nat.mul_comm.
      revert v_bound i_bound. generalize (s / beta c) (s mod beta c). intros v i v_bound i_bound.
      destruct (le_lt_dec (k c) node).
      - assert (node - k c < r c) by (unfold n in bound; lia).
        replace node with (k c + (node - k c)) by lia. rewrite !encode_parity by easy.
        unfold stored. now rewrite !(Q_agrees _ _ i) by auto using any_instance.
      - generalize (any_instance v v_bound node bound i i_bound).
        unfold agree_at. now rewrite !encode_data.
    Qed.
  End TwoStripes.

  Theorem transformed_code_is_mds : mds F c.
  Proof. exact stripes_agree. Qed.
End Transform.
