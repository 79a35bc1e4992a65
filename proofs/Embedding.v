(** A code may be checked in any copy of its field, such as one that is faster to compute in. *)

From Coq Require Import Arith List.
From HashTag Require Import Spec.

Record embedding (F G : field) (image : element F -> element G) : Prop := {
  one_to_one : forall a b, image a = image b -> a = b;
  keeps_numbers : forall number, image (of_number F number) = of_number G number;
  keeps_sums : forall a b, image (a ⊕ b) = image a ⊕ image b;
  keeps_products : forall a b, image (a ⊗ b) = image a ⊗ image b;
}.

Lemma quadratic_embedding F G image : embedding F G image ->
  embedding (quadratic F) (quadratic G) (fun '(low, high) => (image low, image high)).
Proof.
  intros [injective numbers sums products]. split.
  - now intros [] [] [= ->%injective ->%injective].
  - intro. simpl. now rewrite !numbers.
  - intros [] []. simpl. now rewrite !sums.
  - intros [] []. simpl. now rewrite !sums, !products, numbers.
Qed.

Section Transfer.
  Context {F G image} (E : embedding F G image) (c : code).
  Let copy (x : shards F) : shards G := fun node s => image (x node s).

  Lemma base_parity_copy x l v i : base_parity G c (copy x) l v i = image (base_parity F c x l v i).
  Proof.
    destruct E as [_ numbers sums products]. unfold base_parity.
    induction (nth i _ _) as [|[[node row] a] terms IH]; simpl; [symmetry; apply numbers|].
    now rewrite sums, products, numbers, IH.
  Qed.

  Lemma encode_copy x node s : encode G c (copy x) node s = image (encode F c x node s).
  Proof.
    destruct E as [_ numbers sums products]. unfold encode, one.
    destruct (node <? k c); [easy|]. destruct (theta c); rewrite !base_parity_copy; [|easy].
    destruct (_ =? _); [easy|]. destruct (_ <? _); now rewrite sums, products, numbers.
  Qed.

  Lemma agree_copy x y node s : agree_at G c (copy x) (copy y) node s <-> agree_at F c x y node s.
  Proof. unfold agree_at. rewrite !encode_copy. split; [apply E | congruence]. Qed.

  Theorem statements_transfer : mds G c /\ repairable G c -> mds F c /\ repairable F c.
  Proof.
    intros [decodes repairs]. split.
    - intros x y survivors distinct enough agree node bound s ?.
      apply agree_copy, (decodes _ _ survivors); trivial.
      intros j [? same]%agree. split; trivial. intros i ?. now apply agree_copy, same.
    - intros lost [in_place determined]%repairs. split; trivial. intros x y agree s ?.
      apply agree_copy, determined; trivial. intros. now apply agree_copy, agree.
  Qed.
End Transfer.
