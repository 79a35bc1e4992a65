//! `known`, for the matrices of other encoders.

use std::collections::BTreeSet;

use hashtag_plus_spec::{code::AnyCode, code_file, mds};
use hashtag_plus_verifier::known::{
    Known,
    matrices::{FAMILIES, Family},
    safe,
};
use itertools::Itertools;
use serde_json::json;
use sha2::{Digest, Sha256, Sha512};

use crate::program::Folder;

/// What `scripts/known-parity/run` got from the real encoders.
const GOLDEN: &str = include_str!("known-parity.txt");

fn family(name: &str) -> &'static Family {
    let Ok(Known::Matrix(family)) = name.parse() else { panic!("{name} is not a matrix") };
    family
}

fn printed(arguments: &str) -> AnyCode {
    let text = Folder::new().run(&format!("known {arguments}"), 0).stdout;
    code_file::read_any(text.as_bytes(), None).unwrap()
}

/// The parity shards of the script's data. An element of two bytes has its low byte first.
fn parity(code: &AnyCode) -> Vec<u8> {
    let (field, width) = (code.field(), code.field().unit_bytes());
    let element = |bytes: &[u8]| bytes.iter().rfold(0, |high, &low| high << 8 | u16::from(low));
    let shard = |node: usize| Sha512::digest(node.to_string()).chunks(width).map(element).collect();
    let data: Vec<Vec<u16>> = (0..code.shape().k()).map(shard).collect();
    let mut bytes = Vec::new();
    for terms in code.equations().iter().flatten() {
        let mut sum = vec![0; data[0].len()];
        terms.iter().for_each(|x| field.add_scaled(&mut sum, x.coefficient, &data[x.node]));
        bytes.extend(sum.iter().flat_map(|x| x.to_le_bytes().into_iter().take(width)));
    }
    bytes
}

#[test]
fn the_printed_codes_give_the_parity_of_the_real_encoders() {
    let mut compared = BTreeSet::new();
    for line in GOLDEN.lines() {
        let (name, shards, digest, encoder) = line.split(' ').collect_tuple().unwrap();
        let ours = parity(&printed(&format!("{name} {shards}")));
        assert_eq!(hex::encode(Sha256::digest(ours)), digest, "{line}");
        compared.insert((family(name).name(), encoder));
    }
    let claims = |family: &'static Family| family.compared_with.iter().map(|x| (family.name(), *x));
    assert_eq!(compared, FAMILIES.iter().flat_map(claims).collect());
}

/// ZFS defines P, Q and R by Horner's rule, with the factors 1, 2 and 4.
#[test]
fn raidz3_follows_its_definition() {
    let double = |x: u8| x << 1 ^ if x >= 0x80 { 0x1d } else { 0 };
    for k in [1, 5, 253] {
        let data = (0..k).map(|node| Sha512::digest(node.to_string())).collect_vec();
        let byte = |(doublings, at): (u8, usize)| {
            data.iter().fold(0, |sum, shard| (0..doublings).fold(sum, |x, _| double(x)) ^ shard[at])
        };
        let due = (0..3).cartesian_product(0..64).map(byte).collect_vec();
        assert_eq!(parity(&printed(&format!("raidz3 {k}+3"))), due);
    }
}

#[test]
fn the_losses_that_users_reported_are_found() {
    let singular = |arguments| {
        let patterns = mds::singular_patterns(&printed(arguments)).unwrap();
        patterns.iter().map(|loss| loss.to_string()).collect_vec()
    };
    let wide = singular("isa-l-power 22+4");
    assert!(wide.len() == 2 && wide.contains(&"0 10 21 24".into()), "{wide:?}");
    assert_eq!(singular("isa-l-power 10+5").len(), 10);
    assert!(singular("par1 4+4").contains(&"0 1 2 6".into()));
    assert_eq!(singular("par2 21+6"), ["5 9 17 19 20 22"]);
}

#[test]
fn check_takes_each_file_without_a_warning() {
    let folder = Folder::new();
    for family in &FAMILIES {
        let r = family.parities.unwrap_or(2);
        folder.write("code.json", folder.run(&format!("known {} 4+{r}", family.name()), 0).stdout);
        let facts = folder.run("check code.json --json", 0).json();
        assert_eq!([&facts["n"], &facts["warnings"]], [&json!(4 + r), &json!([])]);
    }
}

/// The header of ISA-L promises k ≤ 21 with four parities, 5 + 5, 4 + 21, and any r for k ≤ 3.
#[test]
fn the_safe_widths_are_those_that_isa_l_states() {
    let widest = |r| safe::widest(family("isa-l-power"), r).unwrap();
    assert_eq!([2, 4, 5, 21, 22].map(widest), [254, 21, 5, 4, 3]);
}

#[test]
fn the_rank_check_proves_each_safe_width_and_refutes_the_next() {
    let small = ["isa-l-power", "par1"].into_iter().cartesian_product(4..=7);
    for (name, r) in small.chain([("par2", 6)]) {
        let widest = safe::widest(family(name), r).unwrap();
        let is_mds =
            |k| mds::singular_patterns(&family(name).code(k + r, k).unwrap()).unwrap().is_empty();
        assert_eq!([widest, widest + 1].map(is_mds), [true, false], "{name} {widest}+{r}");
    }
}

#[test]
#[ignore = "expands over 100 million minors"]
fn the_manual_has_the_table_of_safe_widths() {
    let table = Folder::new().run("known --safe", 0).stdout;
    let manual = include_str!("../../../docs/verifier.md");
    assert!(manual.contains(&format!("\n\n{table}\n")), "docs/verifier.md should have:\n{table}");

    let par2 = family("par2").code(242, 238).unwrap();
    assert!(mds::RankCheck::new(&par2).fails(&[2, 48, 237, 240].into_iter().collect()).unwrap());
}

#[test]
fn every_name_is_listed_and_taken_in_any_spelling() {
    let listed = Folder::new().run("known", 0);
    listed.says("less");
    for (due, name) in FAMILIES.iter().flat_map(|x| x.names.iter().map(move |name| (x, name))) {
        listed.says(name);
        assert_eq!(family(&name.to_uppercase()).name(), due.name());
    }
    assert_eq!(printed("RAID-6 4+2"), printed("isal_power 4+2 --alpha 1"));
}

#[test]
fn bad_arguments_are_named() {
    let folder = Folder::new();
    for (arguments, message) in [
        ("cauchy 10+4", "the names are isa-l-power, isa-l-cauchy, "),
        ("par1", "<K+R>"),
        ("par1 14", "such as 10+4"),
        ("par1 10+4+1", "such as 10+4"),
        ("par1 0+4", "at least one data shard"),
        ("par1 4+0", "one parity shard"),
        ("par1 253+4", "limit of 256 nodes"),
        ("par1 18446744073709551615+4", "limit of 256 nodes"),
        ("par1 10+4 --alpha 4", "--alpha is for less"),
        ("par1 10+4 --safe", "cannot be used with"),
        ("--alpha 4", "<NAME>"),
        ("raid6 10+3", "always has 2 parities: write 10+2"),
        ("less 10+1", "at least 2 parities"),
        ("less 10+4 --alpha 1", "2 ≤ α ≤ r = 4"),
        ("less 10+4 --alpha 8", "verifier explore 14 10"),
        ("less 29+51 --alpha 2", "too wide for LESS"),
        ("less 12+12 --alpha 2", "too wide for LESS"),
        ("less 2+200", "try a smaller α"),
    ] {
        assert_eq!(folder.run(&format!("known {arguments}"), 2).complains(message).stdout, "");
    }
}
