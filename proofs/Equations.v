(** A code as linear equations, which the difference of any two of its stripes satisfies. *)

From Coq Require Import Arith Bool List Ring.
From HashTag Require Import Spec Algebra Elimination.
Import ListNotations.

(** A node and a sub-chunk. *)
Definition symbol : Type := nat * nat.

Definition same_symbol (p q : symbol) : bool := (fst p =? fst q) && (snd p =? snd q).

Lemma same_symbol_spec p q : reflect (p = q) (same_symbol p q).
Proof.
  apply iff_reflect. destruct p, q. unfold same_symbol. simpl.
  rewrite andb_true_iff, !Nat.eqb_eq. apply pair_equal_spec.
Qed.

Definition symbols_of (c : code) (nodes : list nat) : list symbol :=
  list_prod nodes (seq 0 (alpha c)).

Lemma in_symbols_of c nodes node s :
  In (node, s) (symbols_of c nodes) <-> In node nodes /\ s < alpha c.
Proof. unfold symbols_of, symbol. rewrite in_prod_iff, in_seq. intuition auto with arith. Qed.

Definition parity_symbols c := symbols_of c (seq (k c) (r c)).

Section Equations.
  Context {F : field} (A : arithmetic F) (c : code).
  Add Ring laws : (ring_laws A) (morphism (from_gf2 (ring_laws A))).

  (** A sum of multiples of symbols. *)
  Definition form := list (symbol * element F).

  Fixpoint value (x : symbol -> element F) (terms : form) : element F :=
    match terms with [] => zero | (p, a) :: terms => a ⊗ x p ⊕ value x terms end.

  Definition scaled w (terms : form) : form := map (fun '(p, a) => (p, times A w a)) terms.

  Lemma value_app x f g : value x (f ++ g) = value x f ⊕ value x g.
  Proof. induction f as [|[p a] f IH]; simpl; rewrite ?IH; ring. Qed.

  Lemma value_scaled x w f : value x (scaled w f) = w ⊗ value x f.
  Proof. induction f as [|[p a] f IH]; simpl; rewrite ?IH, ?times_spec; ring. Qed.

  (** * [encode], with forms in place of elements *)

  Definition base_form l v i : form :=
    map (fun '(node, row, coefficient) => ((node, v * beta c + row), of_number F coefficient))
      (nth i (nth l (parity c) []) []).

  Definition parity_form (p : symbol) : form :=
    let a := fst p - k c in
    match theta c with
    | None => base_form a 0 (snd p)
    | Some t =>
        let v := snd p / beta c in
        let Q a v := base_form ((a + r c - v) mod r c) v (snd p mod beta c) in
        if a =? v then Q a a else scaled (if v <? a then of_number F t else one) (Q a v) ++ Q v a
    end.

  Lemma value_base_form x l v i : value (uncurry x) (base_form l v i) = base_parity F c x l v i.
  Proof.
    unfold base_form, base_parity.
    induction (nth i _ _) as [|[[node row] a] terms IH]; simpl; now rewrite ?IH.
  Qed.

  Lemma value_parity_form x node s : k c <= node ->
    value (uncurry x) (parity_form (node, s)) = encode F c x node s.
  Proof.
    intros is_parity%Nat.ltb_ge. unfold encode, parity_form. rewrite is_parity. simpl.
    destruct (theta c); [destruct (_ =? _)|];
      now rewrite ?value_app, ?value_scaled, !value_base_form.
  Qed.

  (** * The difference of two stripes *)

  Definition difference (x y : shards F) (p : symbol) :=
    encode F c x (fst p) (snd p) ⊕ encode F c y (fst p) (snd p).

  Definition over_data (terms : form) : bool :=
    forallb (fun '((node, s), _) => (node <? k c) && (s <? alpha c)) terms.

  Definition well_formed : bool := forallb (fun p => over_data (parity_form p)) (parity_symbols c).

  Lemma value_difference x y terms : over_data terms = true ->
    value (difference x y) terms = value (uncurry x) terms ⊕ value (uncurry y) terms.
  Proof.
    induction terms as [|[[node s] a] terms IH]; simpl; [intro; ring|].
    intros [[is_data _]%andb_prop ->%IH]%andb_prop.
    unfold difference, encode. simpl. rewrite is_data. ring.
  Qed.

  (** * Equations as rows, over a list of columns *)

  (** A term whose symbol is no column is left out. *)
  Fixpoint add_term (p : symbol) (a : element F) (columns : list symbol) (row : list (element F)) :=
    match columns, row with
    | q :: columns, b :: row =>
        if same_symbol p q then a ⊕ b :: row else b :: add_term p a columns row
    | _, _ => []
    end.

  Definition row_of (columns : list symbol) (terms : form) : list (element F) :=
    fold_right (fun '(p, a) => add_term p a columns) (repeat zero (length columns)) terms.

  Lemma add_term_sound x p a columns : forall row,
    length row = length columns -> In p columns \/ x p = zero ->
    length (add_term p a columns row) = length columns /\
    dot (add_term p a columns row) (map x columns) = a ⊗ x p ⊕ dot row (map x columns).
  Proof.
    induction columns as [|q columns IH]; intros [|b row] [=] covered; simpl in *.
    - destruct covered as [[]| ->]. split; [easy | ring].
    - destruct (same_symbol_spec p q) as [->|]; simpl; [split; [congruence | ring]|].
      destruct (IH row) as [-> ->]; [easy | intuition congruence | split; [easy | ring]].
  Qed.

  Lemma row_of_sound x columns terms :
    (forall p a, In (p, a) terms -> In p columns \/ x p = zero) ->
    length (row_of columns terms) = length columns /\
    dot (row_of columns terms) (map x columns) = value x terms.
  Proof.
    induction terms as [|[p a] terms IH]; simpl; intro covered.
    - split; [apply repeat_length|]. clear covered.
      induction columns; simpl; rewrite ?IHcolumns; ring.
    - destruct IH as [size <-]; eauto using add_term_sound.
  Qed.

  (** The equations of the [wanted] parity symbols: each, plus its form, is zero. *)
  Definition equations (wanted : symbol -> bool) (columns : list symbol) :=
    map (fun p => row_of columns ((p, one) :: parity_form p)) (filter wanted (parity_symbols c)).

  Theorem equations_hold x y wanted columns : well_formed = true ->
    (forall node s, node < n c -> s < alpha c -> In (node, s) columns \/ agree_at F c x y node s) ->
    solves (map (difference x y) columns) (equations wanted columns).
  Proof.
    intros formed covered. apply Forall_map, Forall_forall. intros [node s] [member _]%filter_In.
    pose proof (proj1 (forallb_forall _ _) formed _ member) as in_range. simpl in in_range.
    apply in_symbols_of in member as [[is_parity ?]%in_seq ?].
    etransitivity; [apply row_of_sound|].
    - intros [j i] a term. unfold difference. rewrite (sum_is_zero A).
      destruct term as [[= <- <- _]|term]; [now apply covered|].
      apply (proj1 (forallb_forall _ _) in_range), andb_prop in term as [?%Nat.ltb_lt ?%Nat.ltb_lt].
      apply covered; unfold n; auto with arith.
    - simpl. rewrite value_difference, !value_parity_form by easy. unfold difference. simpl. ring.
  Qed.
End Equations.
