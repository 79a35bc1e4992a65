(** The checker, and the proof that it is sound.

    Two stripes agree on a symbol when their difference is zero there. So each statement asks
    whether the code's equations, with some symbols at zero, force others to be zero too. *)

From Coq Require Import Arith Bool Lia List.
From HashTag Require Import Spec Algebra Transform Elimination Equations.
Import ListNotations.

Inductive cause :=
  | TermOutOfRange
  | ThetaIsZeroOrOne
  | FatalLoss (nodes : list nat)  (* of the base code, if there is a θ *)
  | ReadOutOfPlace (node : nat)
  | TooFewReads (node : nat).

Lemma map_list_prod {T} (f : symbol -> T) nodes rows :
  map f (list_prod nodes rows) = flat_map (fun node => map (fun s => f (node, s)) rows) nodes.
Proof. induction nodes as [|? ? IH]; simpl; [easy|]. now rewrite <- IH, map_app, map_map. Qed.

Section Checker.
  Context {F : field} (A : arithmetic F).

  (** Parity nodes come first, since to eliminate one of their symbols is to drop its row. *)
  Definition nodes_of (c : code) := rev (seq 0 (n c)).

  Lemma in_nodes_of c node : In node (nodes_of c) <-> node < n c.
  Proof. unfold nodes_of. rewrite <- in_rev, in_seq. lia. Qed.

  Lemma zero_difference c x y symbols node s :
    all_zero (map (difference c x y) symbols) -> In (node, s) symbols -> agree_at F c x y node s.
  Proof.
    unfold all_zero. rewrite Forall_map, Forall_forall. intros zeros member.
    apply -> (sum_is_zero A). apply (zeros _ member).
  Qed.

  (** * Any k shards *)

  Definition fatal_loss (c : code) : option (list nat) :=
    find_loss A (alpha c) (nodes_of c) (r c)
      (equations A c (fun _ => true) (symbols_of c (nodes_of c))).

  Lemma no_fatal_loss c : well_formed A c = true -> fatal_loss c = None -> mds F c.
  Proof.
    intros formed searched x y survivors distinct enough agree node bound s ?.
    apply (zero_difference c x y (symbols_of c (nodes_of c)));
      [|now rewrite in_symbols_of, in_nodes_of].
    set (survives node := if in_dec Nat.eq_dec node survivors then true else false).
    unfold symbols_of. rewrite map_list_prod.
    refine (find_loss_sound A _ _ (fun node => negb (survives node)) _ _ _ _ _ searched _ _).
    - intro. now rewrite map_length, seq_length.
    - intro j. unfold survives. destruct in_dec as [member|]; [intros _|easy].
      apply Forall_map, Forall_forall. intros i [_ ?]%in_seq.
      apply <- (sum_is_zero A). now apply agree.
    - assert (length survivors <= length (filter survives (nodes_of c))).
      { apply NoDup_incl_length; trivial. intros j member. rewrite filter_In, in_nodes_of.
        split; [now apply agree|]. unfold survives. now destruct in_dec. }
      assert (length (nodes_of c) = k c + r c)
        by (unfold nodes_of; now rewrite rev_length, seq_length).
      pose proof (filter_partition survives (nodes_of c)). lia.
    - rewrite <- map_list_prod. apply equations_hold; trivial.
      left. now apply in_symbols_of; rewrite in_nodes_of.
  Qed.

  (** * Repair *)

  Definition reads (c : code) (lost : nat) : list symbol := nth lost (repair c) [].

  Definition reads_in_place c lost : bool :=
    forallb (fun '(node, s) => negb (node =? lost) && (node <? n c) && (s <? alpha c))
      (reads c lost).

  (** Eliminates the other nodes' unread symbols. What remains must determine the lost node. *)
  Definition reads_suffice c lost : bool :=
    let known_or_lost p := (fst p =? lost) || existsb (same_symbol p) (reads c lost) in
    let unread := filter (fun p => negb (known_or_lost p)) (symbols_of c (nodes_of c)) in
    let own := symbols_of c [lost] in
    let rows := equations A c known_or_lost (unread ++ own) in
    fst (eliminate A (length own) (snd (eliminate A (length unread) rows))).

  Lemma reads_suffice_sound c lost x y : well_formed A c = true -> reads_suffice c lost = true ->
    (forall node s, In (node, s) (reads c lost) -> agree_at F c x y node s) ->
    agree_on F c x y lost.
  Proof.
    unfold reads_suffice. set (unread := filter _ _). set (own := symbols_of c [lost]).
    set (rows := equations _ _ _ _). intros formed determined agree s ?.
    apply (zero_difference c x y own); [|apply in_symbols_of; simpl; auto].
    assert (solved : solves (map (difference c x y) (unread ++ own)) rows).
    { apply equations_hold; trivial. intros node i ? ?. unfold unread, own.
      rewrite in_app_iff, filter_In, !in_symbols_of, in_nodes_of. simpl.
      destruct (Nat.eqb_spec node lost); [auto 6|]. destruct existsb eqn:listed; [right | auto 6].
      apply existsb_exists in listed as (p & ? & ?). apply agree.
      now destruct (same_symbol_spec (node, i) p) as [->|]. }
    rewrite map_app in solved. apply (eliminate_sound A) in solved as [solved _].
    rewrite <- (app_nil_r (map _ own)) in solved. apply (eliminate_sound A) in solved as [_ zeros].
    rewrite !map_length in zeros. apply zeros; [easy | constructor].
  Qed.

  (** * The whole check *)

  Definition bad_theta (c : code) : bool :=
    match theta c with
    | Some t => is_zero A (of_number F t) || is_zero A (of_number F t ⊕ one)
    | None => false
    end.

  Definition first_without (c : code) (test : code -> nat -> bool) : option nat :=
    find (fun node => negb (test c node)) (seq 0 (n c)).

  Lemma none_without c test node : first_without c test = None -> node < n c -> test c node = true.
  Proof. intros none ?. apply negb_false_iff, (find_none _ _ none), in_seq. lia. Qed.

  (** The loss patterns are those of the base code, whose systems are r times smaller. *)
  Definition check_in_field (c : code) : @verdict cause :=
    if negb (well_formed A c && well_formed A (base_code c)) then Refused TermOutOfRange else
    if bad_theta c then Refused ThetaIsZeroOrOne else
    match fatal_loss (base_code c) with Some nodes => Refused (FatalLoss nodes) | None =>
    match first_without c reads_in_place with Some node => Refused (ReadOutOfPlace node) | None =>
    match first_without c reads_suffice with Some node => Refused (TooFewReads node) | None =>
    Accepted end end end.

  Lemma mds_from_base c : bad_theta c = false -> mds F (base_code c) -> mds F c.
  Proof.
    unfold bad_theta. destruct (theta c) as [t|] eqn:has_theta.
    - intros [not_zero not_one]%orb_false_elim base. apply (transformed_code_is_mds A c t); trivial.
      + rewrite <- (is_zero_spec F A). congruence.
      + rewrite <- (sum_is_zero A), <- (is_zero_spec F A). congruence.
    - destruct c. simpl in has_theta. now subst.
  Qed.

  Theorem check_in_field_sound c : check_in_field c = Accepted -> mds F c /\ repairable F c.
  Proof.
    unfold check_in_field.
    destruct (well_formed A c) eqn:formed, (well_formed A (base_code c)) eqn:base_formed; try easy.
    destruct (bad_theta c) eqn:good_theta; [easy|].
    destruct (fatal_loss _) eqn:searched; [easy|].
    destruct (first_without c reads_in_place) eqn:in_place; [easy|].
    destruct (first_without c reads_suffice) eqn:suffice; [easy|].
    intros _. split; [now apply mds_from_base, no_fatal_loss|]. intros lost bound. split.
    - intros node s listed. apply (none_without _ _ lost) in in_place; trivial.
      apply (proj1 (forallb_forall _ _) in_place) in listed.
      rewrite !andb_true_iff, negb_true_iff, Nat.eqb_neq, !Nat.ltb_lt in listed. tauto.
    - intros x y. apply reads_suffice_sound; auto using none_without.
  Qed.
End Checker.
