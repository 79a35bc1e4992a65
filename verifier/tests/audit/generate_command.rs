//! `generate`.

use hashtag_plus_spec::{code_file, field::Field};

use crate::{codes, program::Folder};

#[test]
fn the_codec_depends_on_the_code_alone() {
    let (folder, code) = (Folder::new(), codes::example_2(2));
    let provenance = serde_json::json!("*/ \n compile_error!(\"from the file\");");
    folder.write_code("plain.json", &code);
    folder.write("*.json", code_file::write(&code, Some(&provenance)));
    folder.run("generate plain.json --out plain.rs", 0).says("wrote plain.rs");
    folder.run("generate *.json --out new/other.rs", 0);
    assert_eq!(folder.read("plain.rs"), folder.read("new/other.rs"));
    folder.run("check *.json --codec plain.rs", 0).says("all 6 repairs");
}

#[test]
fn anyones_sound_code_gets_a_codec() {
    let folder = Folder::new();
    folder.write_code("code.json", &codes::cauchy(7, 4, 1, Field::Gf16));
    folder.run("generate code.json --out codec.rs", 0);
    folder.run("check code.json --codec codec.rs", 0).says("all 7 repairs");
}

#[test]
fn a_failure_leaves_every_file_as_it_was() {
    let folder = Folder::new();
    folder.write("codec.rs", "mine");
    folder.write_code("refuted.json", &codes::wide_cauchy());
    folder.write_code("sound.json", &codes::example_2(2));
    let sound = folder.read("sound.json");
    folder.run("generate refuted.json --out codec.rs", 1).says("nodes 5 6 8 9");
    folder.run("generate codec.rs --out sound.json", 2).complains("codec.rs: ");
    folder.run("generate sound.json --out ./sound.json", 2).complains("write over the input");
    folder.run("check sound.json --report sound.json", 2).complains("write over the input");
    assert_eq!((folder.read("codec.rs"), folder.read("sound.json")), ("mine".into(), sound));
    assert_eq!(folder.list(""), ["codec.rs", "refuted.json", "sound.json"]);
}
