(** What a code is, and what is claimed of it. This is the one Coq file that an auditor reads.
    It follows docs/formats.md, and imports nothing but Coq's standard library. *)

From Coq Require Import Arith List NArith.
Import ListNotations.

(** * The four fields *)

(** [of_number] gives the element that a certificate writes as that number. *)
Record field := {
  element : Type;
  of_number : N -> element;
  add : element -> element -> element;
  mul : element -> element -> element;
}.
Arguments add {_}.
Arguments mul {_}.
Definition zero {F} := of_number F 0.
Definition one {F} := of_number F 1.
Infix "⊕" := add (at level 50, left associativity).
Infix "⊗" := mul (at level 40, left associativity).

(** A polynomial over GF(2) of degree below d is its d coefficients, the constant one first. *)
Fixpoint bits (d : nat) : Type := match d with 0 => unit | S d => bool * bits d end.

Fixpoint low_bits d (number : N) : bits d :=
  match d with 0 => tt | S d => (N.odd number, low_bits d (N.div2 number)) end.

Fixpoint xor {d} : bits d -> bits d -> bits d :=
  match d with 0 => fun _ _ => tt | S d => fun '(a0, a) '(b0, b) => (xorb a0 b0, xor a b) end.

(** Moves each bit up one place, with [carry] coming in. Also returns the bit that falls out. *)
Fixpoint shift {d} (carry : bool) : bits d -> bits d * bool :=
  match d with
  | 0 => fun _ => (tt, carry)
  | S d => fun '(a0, a) => let (rest, out) := shift a0 a in ((carry, rest), out)
  end.

(** x·a, modulo a polynomial of degree d. *)
Definition times_x {d} (modulus : N) (a : bits d) : bits d :=
  let (rest, out) := shift false a in if out then xor rest (low_bits d modulus) else rest.

(** Horner's rule: b·(a0 + x·a) = a0·b + x·(b·a). *)
Fixpoint product {d e} (modulus : N) (b : bits d) : bits e -> bits d :=
  match e with
  | 0 => fun _ => low_bits d 0
  | S e => fun '(a0, a) =>
      xor (if a0 then b else low_bits d 0) (times_x modulus (product modulus b a))
  end.

Definition binary_field d modulus : field :=
  {| element := bits d; of_number := low_bits d; add := xor; mul := product modulus |}.

(** F[y] / (y² + y + 32). The element low + high·y is written low + 256·high. *)
Definition quadratic (F : field) : field := {|
  element := element F * element F;
  of_number number := (of_number F (number mod 256), of_number F (number / 256));
  add '(a0, a1) '(b0, b1) := (a0 ⊕ b0, a1 ⊕ b1);
  mul '(a0, a1) '(b0, b1) := (a0 ⊗ b0 ⊕ a1 ⊗ b1 ⊗ of_number F 32, a0 ⊗ b1 ⊕ a1 ⊗ b0 ⊕ a1 ⊗ b1);
|}.

Inductive field_name := Gf4 | Gf16 | Gf256 | Gf65536.

Definition field_named (name : field_name) : field :=
  match name with
  | Gf4 => binary_field 2 0x7        (* x² + x + 1 *)
  | Gf16 => binary_field 4 0x19      (* x⁴ + x³ + 1 *)
  | Gf256 => binary_field 8 0x11d    (* x⁸ + x⁴ + x³ + x² + 1 *)
  | Gf65536 => quadratic (binary_field 8 0x11d)
  end.

(** * Encoding *)

(** A certificate. Nodes below k hold data and the next r hold parities. *)
Record code := {
  k : nat;
  r : nat;
  beta : nat;                                   (* the rows of the base code *)
  theta : option N;
  parity : list (list (list (nat * nat * N)));  (* by parity and row: (node, row, coefficient) *)
  repair : list (list (nat * nat));             (* by node: the (node, sub-chunk) that it reads *)
}.
Definition n c := k c + r c.
Definition alpha c := match theta c with Some _ => r c * beta c | None => beta c end.

Section Code.
  Variables (F : field) (c : code).

  (** The element that each node holds in each sub-chunk. A real sub-chunk has many elements,
      and each position in it is encoded on its own in this way. *)
  Definition shards := nat -> nat -> element F.

  (** Definition 1: row i of base parity l, over instance v of the data. *)
  Definition base_parity (data : shards) (l v i : nat) : element F :=
    let term '(node, row, coefficient) := of_number F coefficient ⊗ data node (v * beta c + row) in
    fold_right add zero (map term (nth i (nth l (parity c) []) [])).

  (** The stripe that holds [data]. With θ, this is Algorithm 1: rotate the parities from one
      instance to the next, and mix them in pairs. *)
  Definition encode (data : shards) : shards := fun node sub_chunk =>
    if node <? k c then data node sub_chunk else
    let a := node - k c in
    match theta c with
    | None => base_parity data a 0 sub_chunk
    | Some t =>
        let v := sub_chunk / beta c in
        let Q a v := base_parity data ((a + r c - v) mod r c) v (sub_chunk mod beta c) in
        if a =? v then Q a a else (if v <? a then of_number F t else one) ⊗ Q a v ⊕ Q v a
    end.

  (** * The two statements *)

  Definition agree_at (x y : shards) node sub_chunk :=
    encode x node sub_chunk = encode y node sub_chunk.

  Definition agree_on (x y : shards) node :=
    forall sub_chunk, sub_chunk < alpha c -> agree_at x y node sub_chunk.

  (** Any two stripes that agree on k shards are equal. *)
  Definition mds : Prop :=
    forall (x y : shards) (survivors : list nat),
      NoDup survivors -> length survivors = k c ->
      (forall node, In node survivors -> node < n c /\ agree_on x y node) ->
      forall node, node < n c -> agree_on x y node.

  (** A node's listed reads lie in other shards, and any two stripes that agree on those reads
      agree on that node. *)
  Definition repairable : Prop :=
    forall lost, lost < n c ->
      let listed node sub_chunk := In (node, sub_chunk) (nth lost (repair c) []) in
      (forall node s, listed node s -> node <> lost /\ node < n c /\ s < alpha c) /\
      forall x y, (forall node s, listed node s -> agree_at x y node s) -> agree_on x y lost.
End Code.

(** * What Main.v proves *)

Definition base_code (c : code) : code :=
  {| k := k c; r := r c; beta := beta c; theta := None; parity := parity c; repair := [] |}.

(** For θ outside {0, 1}, the transformed code is MDS if its base code is. *)
Definition transform_keeps_mds : Prop :=
  forall name c t, let F := field_named name in
    theta c = Some t -> of_number F t <> zero -> of_number F t <> one ->
    mds F (base_code c) -> mds F c.

Inductive verdict {cause : Type} := Accepted | Refused (why : cause).

(** If the checker accepts a certificate, both statements hold for it. *)
Definition sound {cause} (check : field_name -> code -> @verdict cause) : Prop :=
  forall name c, check name c = Accepted ->
    mds (field_named name) c /\ repairable (field_named name) c.
