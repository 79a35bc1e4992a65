(* Runs the extracted checker on the numbers that certificate.py prints, and words its verdict.
   Exits 0 for accepted, 1 for refused and 3 if it fails.

   The tests pass the argument "stripes". A list of stripes then follows the code, and the
   answer is how many of them Spec.v's encode gives from their data shards. *)

open Extracted

let rec to_nat i = if i = 0 then O else S (to_nat (i - 1))
let rec of_nat = function O -> 0 | S m -> 1 + of_nat m

let rec to_positive i =
  if i = 1 then XH else if i land 1 = 0 then XO (to_positive (i / 2)) else XI (to_positive (i / 2))

let read_int () = Scanf.scanf " %u" Fun.id
let read_nat () = to_nat (read_int ())
let read_number () = match read_int () with 0 -> N0 | i -> Npos (to_positive i)

(* A list is its length and then its items. *)
let read_list item () =
  let rec more left items =
    if left = 0 then Stdlib.List.rev items else more (left - 1) (item () :: items)
  in
  more (read_int ()) []

let read_pair first second () =
  let a = first () in
  (a, second ())

let read_field () =
  match read_int () with
  | 4 -> Gf4
  | 16 -> Gf16
  | 256 -> Gf256
  | 65536 -> Gf65536
  | _ -> failwith "unknown field"

let read_code () =
  let read_symbol = read_pair read_nat read_nat in
  let k = read_nat () in
  let r = read_nat () in
  let beta = read_nat () in
  let theta = Stdlib.List.nth_opt (read_list read_number ()) 0 in
  let parity = read_list (read_list (read_list (read_pair read_symbol read_number))) () in
  let repair = read_list (read_list read_symbol) () in
  { k; r; beta; theta; parity; repair }

let explain code = function
  | TermOutOfRange -> "a term names no data symbol"
  | ThetaIsZeroOrOne -> "theta is 0 or 1"
  | FatalLoss nodes ->
      let names = Stdlib.List.rev_map (fun node -> string_of_int (of_nat node)) nodes in
      Printf.sprintf "the %s loses data without nodes {%s}"
        (if code.theta = None then "code" else "base code")
        (String.concat ", " names)
  | ReadOutOfPlace node ->
      Printf.sprintf "repair[%d] reads something other than the other nodes" (of_nat node)
  | TooFewReads node ->
      Printf.sprintf "the reads in repair[%d] do not determine that node" (of_nat node)

let answer () =
  let field = read_field () in
  let code = read_code () in
  if Array.mem "stripes" Sys.argv then
    let stripes = read_list (read_list (read_list read_number)) () in
    let right = Stdlib.List.filter (is_stripe field code) stripes in
    (0, Printf.sprintf "%d of %d" (Stdlib.List.length right) (Stdlib.List.length stripes))
  else
    match check field code with
    | Accepted -> (0, "accepted")
    | Refused cause -> (1, "refused: " ^ explain code cause)

let () =
  let status, words =
    try answer () with error -> (3, "the checker failed: " ^ Printexc.to_string error)
  in
  print_endline words;
  exit status
