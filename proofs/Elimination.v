(** Gaussian elimination on homogeneous equations, and the search through all loss patterns.

    A row [a; b; ...] is the equation a·x + b·y + ... = 0. Elimination only adds a multiple of one
    row to another, so what it derives is true. Nothing needs it to be complete. *)

From Coq Require Import Arith Lia List Ring.
From HashTag Require Import Spec Algebra.
Import ListNotations.

Lemma filter_partition {T} (test : T -> bool) l :
  length (filter test l) + length (filter (fun a => negb (test a)) l) = length l.
Proof. induction l as [|a l]; simpl; [|destruct (test a); simpl]; lia. Qed.

Section Elimination.
  Context {F : field} (A : arithmetic F).
  Add Ring laws : (ring_laws A) (morphism (from_gf2 (ring_laws A))).
  Notation vector := (list (element F)).

  (** A row that is too short counts as padded with zeros. *)
  Fixpoint dot (row xs : vector) : element F :=
    match row, xs with a :: row, x :: xs => a ⊗ x ⊕ dot row xs | _, _ => zero end.

  Definition solves (xs : vector) := Forall (fun row => dot row xs = zero).
  Definition all_zero : vector -> Prop := Forall (fun x => x = zero).

  Lemma dot_zero xs : all_zero xs -> forall row, dot row xs = zero.
  Proof. induction 1 as [|x xs -> _ IH]; intros [|a row]; simpl; rewrite ?IH; ring. Qed.

  (** * Elimination *)

  Fixpoint add_scaled (scale : element F -> element F) (pivot row : vector) : vector :=
    match pivot, row with
    | [], _ => row
    | _, [] => map scale pivot
    | p :: pivot, a :: row => (if is_zero A p then a else a ⊕ scale p) :: add_scaled scale pivot row
    end.

  Lemma dot_scaled c row : forall xs, dot (map (times A c) row) xs = c ⊗ dot row xs.
  Proof. induction row; intros [|x xs]; simpl; rewrite ?IHrow, ?times_spec; ring. Qed.

  Lemma dot_add_scaled c pivot : forall row xs,
    dot (add_scaled (times A c) pivot row) xs = dot row xs ⊕ c ⊗ dot pivot xs.
  Proof.
    induction pivot as [|p pivot IH]; intros [|a row] [|x xs]; simpl; try ring.
    - rewrite dot_scaled, times_spec. ring.
    - rewrite IH. destruct (is_zero_cases A p) as [->|_]; rewrite ?times_spec; ring.
  Qed.

  (** Removes the first unknown from a row, where that unknown is [divide] of [pivot]. *)
  Definition substitute (divide : element F -> element F) (pivot row : vector) : vector :=
    match row with
    | [] => []
    | a :: row => if is_zero A a then row else add_scaled (times A (divide a)) pivot row
    end.

  (** Whether some row determines the first unknown from the others, and the rows without it. *)
  Fixpoint eliminate_one (rows : list vector) : bool * list vector :=
    match rows with
    | [] => (false, [])
    | [] :: rows => eliminate_one rows
    | (a :: row) :: rows =>
        if is_zero A a then let (found, rest) := eliminate_one rows in (found, row :: rest)
        else (true, map (substitute (times A (inverse A a)) row) rows)
    end.

  Lemma eliminate_one_sound x xs rows : solves (x :: xs) rows ->
    solves xs (snd (eliminate_one rows)) /\
    (fst (eliminate_one rows) = true -> all_zero xs -> x = zero).
  Proof.
    induction 1 as [|[|a pivot] rows holds others IH]; simpl in *; [now repeat constructor|easy|].
    destruct (is_zero_cases A a) as [->|unit%(inverse_spec F A)].
    - destruct (eliminate_one rows), IH. simpl. repeat constructor; trivial.
      etransitivity; [|exact holds]. ring.
    - apply -> (sum_is_zero A) in holds. split; simpl.
      + apply Forall_map. revert others. apply Forall_impl. intros [|b row]; simpl; [easy|].
        intro sum. etransitivity; [|exact sum]. destruct (is_zero_cases A b) as [->|_]; [ring|].
        rewrite dot_add_scaled, times_spec, <- holds. ring [unit].
      + intros _ zeros. rewrite (dot_zero xs zeros) in holds.
        transitivity (inverse A a ⊗ (a ⊗ x)); [|rewrite holds]; ring [unit].
  Qed.

  (** The same for the first [count] unknowns. *)
  Fixpoint eliminate (count : nat) (rows : list vector) : bool * list vector :=
    match count with
    | 0 => (true, rows)
    | S count =>
        let (first, rows) := eliminate_one rows in
        let (others, rows) := eliminate count rows in (first && others, rows)%bool
    end.

  Lemma eliminate_sound xs ys : forall rows, solves (xs ++ ys) rows ->
    solves ys (snd (eliminate (length xs) rows)) /\
    (fst (eliminate (length xs) rows) = true -> all_zero ys -> all_zero xs).
  Proof.
    induction xs as [|x xs IH]; simpl; [now repeat constructor|].
    intros rows [[solved determined]%IH first]%eliminate_one_sound.
    destruct (eliminate_one rows) as [found rest]. simpl in *.
    destruct (eliminate (length xs) rest). simpl in *. split; trivial.
    intros [? ?]%andb_prop ?. constructor; [apply first, Forall_app|]; firstorder.
  Qed.

  (** * Leaving out unknowns that are zero *)

  Lemma solves_skip xs ys rows :
    all_zero xs -> solves (xs ++ ys) rows -> solves ys (map (skipn (length xs)) rows).
  Proof.
    intro zeros. unfold solves. rewrite Forall_map. apply Forall_impl. intros row sum.
    etransitivity; [|exact sum]. clear sum. revert row.
    induction zeros as [|x xs -> _ IH]; intros [|a row]; simpl; rewrite ?IH; ring.
  Qed.

  Lemma solves_cut xs ys rows :
    all_zero ys -> solves (xs ++ ys) rows -> solves (xs ++ ys) (map (firstn (length xs)) rows).
  Proof.
    intro zeros. unfold solves. rewrite Forall_map. apply Forall_impl. intros row sum.
    etransitivity; [|exact sum]. clear sum. revert row.
    induction xs as [|x xs IH]; intros row; [simpl; now rewrite (dot_zero ys zeros)|].
    destruct row; simpl; now rewrite ?IH.
  Qed.

  (** * All loss patterns *)

  (** Looks for at most [budget] of the nodes whose unknowns the rows do not determine from the
      rest. Each node has [width] unknowns. The first node is either lost, and its unknowns are
      eliminated, or it survives, and they are zero. Patterns that begin alike share their work.
      If the budget is enough to lose every node, that is the only pattern to try. *)
  Fixpoint find_loss (width : nat) (nodes : list nat) (budget : nat) (rows : list vector) :
    option (list nat) :=
    match nodes, budget with
    | node :: nodes, S fewer =>
        let needed := if fewer =? 0 then map (firstn width) rows else rows in
        let (determined, rest) := eliminate width needed in
        if determined then
          match find_loss width nodes fewer rest, skipn fewer nodes with
          | Some lost, _ => Some (node :: lost)
          | None, [] => None
          | None, _ => find_loss width nodes budget (map (skipn width) rows)
          end
        else Some [node]
    | _, _ => None
    end.

  Variables (width : nat) (unknowns : nat -> vector) (lost : nat -> bool).
  Hypothesis same_width : forall node, length (unknowns node) = width.
  Hypothesis survivors_are_zero : forall node, lost node = false -> all_zero (unknowns node).

  Lemma nothing_lost nodes : length (filter lost nodes) <= 0 -> all_zero (flat_map unknowns nodes).
  Proof.
    induction nodes as [|node nodes IH]; simpl; [constructor|].
    destruct (lost node) eqn:state; [easy|]. intro. apply Forall_app.
    split; [now apply survivors_are_zero | now apply IH].
  Qed.

  Theorem find_loss_sound nodes : forall budget rows,
    find_loss width nodes budget rows = None -> length (filter lost nodes) <= budget ->
    solves (flat_map unknowns nodes) rows -> all_zero (flat_map unknowns nodes).
  Proof.
    induction nodes as [|node nodes IH]; [constructor|].
    intros [|fewer] rows; [intros _ ? _; now apply nothing_lost|]. simpl.
    set (needed := if fewer =? 0 then _ else _).
    pose proof (eliminate_sound (unknowns node) (flat_map unknowns nodes) needed) as step.
    rewrite same_width in step. destruct (eliminate width needed) as [[] rest]; [|easy].
    destruct (find_loss width nodes fewer rest) eqn:if_lost; [easy|].
    intros if_kept count solved. apply Forall_app.
    destruct (le_lt_dec (length (filter lost nodes)) fewer); simpl in *.
    - destruct step as [others determined].
      + unfold needed. destruct (Nat.eqb_spec fewer 0); trivial.
        rewrite <- (same_width node). apply solves_cut; trivial. apply nothing_lost. lia.
      + assert (all_zero (flat_map unknowns nodes)) by (apply (IH fewer rest); trivial; lia).
        split; [apply determined|]; easy.
    - destruct (lost node) eqn:state; [simpl in count; lia|].
      pose proof (skipn_length fewer nodes). pose proof (filter_partition lost nodes).
      destruct (skipn fewer nodes); [simpl in *; lia|].
      apply survivors_are_zero in state. split; trivial. apply (IH _ _ if_kept count).
      rewrite <- (same_width node). now apply solves_skip.
  Qed.
End Elimination.
