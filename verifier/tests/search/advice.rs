//! The commands that the library advises for a shape outside its catalogue.

use std::{path::Path, process::Command};

use hashtag_plus::Codec;

use crate::program::{Folder, Ran};

#[test]
fn each_gives_a_code_of_that_shape() {
    for (k, r) in [(1, 2), (3, 5), (40, 1), (30, 9)] {
        let error = Codec::for_shards(k, r).unwrap_err().to_string();
        let arguments = error.split('`').find_map(|x| x.strip_prefix("hashtag-verifier ")).unwrap();
        let folder = Folder::new();
        let printed = folder.run(arguments, 0).stdout;
        let certificate = match error.ends_with("that it prints") {
            true => printed,
            false => folder.read(&format!("out/{}/certificate.json", arguments.replace(' ', "-"))),
        };
        let codec = Codec::from_certificate(certificate).unwrap();
        assert_eq!((codec.k(), codec.n()), (k, k + r));
    }
}

#[test]
fn the_package_that_it_installs_is_in_the_clone_and_has_that_program() {
    let error = Codec::for_shards(30, 4).unwrap_err().to_string();
    let path = error.split('`').find_map(|x| x.strip_prefix("cargo install --locked --path "));
    let clone = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let manifest = clone.join(path.unwrap()).join("Cargo.toml");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--offline", "--format-version=1", "--manifest-path"]);
    let facts = Ran::expect(cargo.arg(&manifest), 0).json();
    let mut packages = facts["packages"].as_array().unwrap().iter();
    let package = packages.find(|it| it["manifest_path"].as_str() == manifest.to_str()).unwrap();
    let mut targets = package["targets"].as_array().unwrap().iter();
    assert!(targets.any(|it| it["kind"][0] == "bin" && it["name"] == "hashtag-verifier"));
}
