(** The statements of Spec.v are not vacuous: each holds for one code and is false for a mutant.
    Coq itself runs the checker here, with no extraction. *)

From Coq Require Import Lia List NArith.
From HashTag Require Import Spec Checker Main.
Import ListNotations.

Definition gf4 := field_named Gf4.

(** A (4,2,2) code. Its base parities are a + b and a + coefficient·b. *)
Definition small (t coefficient : N) (reads_for_node_3 : list (nat * nat)) : code := {|
  k := 2; r := 2; beta := 1; theta := Some t;
  parity := [[[(0, 0, 1%N); (1, 0, 1%N)]]; [[(0, 0, 1%N); (1, 0, coefficient)]]];
  repair := [[(1, 0); (1, 1); (2, 0); (3, 1)]; [(0, 0); (0, 1); (2, 0); (3, 1)];
             [(0, 0); (1, 0); (3, 0)]; reads_for_node_3];
|}.
Definition instance_1 := [(0, 1); (1, 1); (2, 1)].

Example sound_code : mds gf4 (small 2 2 instance_1) /\ repairable gf4 (small 2 2 instance_1).
Proof. apply check_is_sound. now vm_compute. Qed.

Example mutants_are_refused :
  map (check Gf4)
    [small 0 2 instance_1; small 1 2 instance_1; small 2 1 instance_1; small 2 2 (tl instance_1);
     small 2 2 [(3, 0); (3, 1)];
     {| k := 1; r := 1; beta := 1; theta := None; parity := [[[(0, 1, 1%N)]]]; repair := [] |}] =
  map Refused
    [ThetaIsZeroOrOne; ThetaIsZeroOrOne; FatalLoss [1; 0]; TooFewReads 3; ReadOutOfPlace 3;
     TermOutOfRange].
Proof. now vm_compute. Qed.

(** * The mutants really are wrong *)

Definition data (nodes : list (list N)) : shards gf4 :=
  fun node s => of_number gf4 (nth s (nth node nodes []) 0%N).

(** Data that is not zero in node 0, but whose stripe is zero in both survivors. *)
Lemma hidden_data c a b nodes : k c = 2 -> alpha c = 2 -> a < b < n c ->
  let stripe x node := map (encode gf4 c (data x) node) [0; 1] in
  stripe nodes a = stripe [] a -> stripe nodes b = stripe [] b -> stripe nodes 0 <> stripe [] 0 ->
  ~ mds gf4 c.
Proof.
  intros two_nodes two_rows [? ?] stripe [= ? ?] [= ? ?] differ claim.
  assert (same : agree_on gf4 c (data nodes) (data []) 0).
  { apply (claim _ _ [a; b]); [|easy| |lia].
    - repeat constructor; simpl; lia.
    - intros node [<-|[<-|[]]]; (split; [lia|]); intros [|[|s]] ?; trivial; lia. }
  apply differ. unfold stripe. simpl. now rewrite (same 0), (same 1) by lia.
Qed.

Example equal_parities_lose_data : ~ mds gf4 (small 2 1 instance_1).
Proof. apply (hidden_data _ 2 3 [[1]; [1]]%N); now try (cbv; auto). Qed.

(** So the transform theorem needs both of its conditions on θ. *)
Example theta_1_loses_data : ~ mds gf4 (small 1 2 instance_1).
Proof. apply (hidden_data _ 2 3 [[1; 1]; [1; 1]]%N); now try (cbv; auto). Qed.

Example theta_0_loses_data : ~ mds gf4 (small 0 2 instance_1).
Proof. apply (hidden_data _ 1 3 [[1]]%N); now try (cbv; auto). Qed.

Example short_list_does_not_repair : ~ repairable gf4 (small 2 2 (tl instance_1)).
Proof.
  intro claim. destruct (claim 3) as [_ repairs]; [cbv; auto|].
  enough (same : agree_at gf4 (small 2 2 (tl instance_1)) (data [[1; 1]]%N) (data []) 3 1) by easy.
  apply repairs; [|cbv; auto]. now intros node s [[= <- <-]|[[= <- <-]|[]]].
Qed.
