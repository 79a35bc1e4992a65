//! `--fingerprint` and `--max-traffic`.

use hashtag_plus_spec::field::Field;

use crate::{codes, program::Folder, support};

#[test]
fn another_sound_code_fails_the_fingerprint() {
    let (folder, ours) = (Folder::new(), codes::example_2(2).fingerprint());
    let check =
        |path: &str, status| folder.run(&format!("check {path} --fingerprint {ours}"), status);
    folder.write_code("codes/certificate.json", &codes::example_2(2));
    check("codes", 0);
    folder.run(&format!("check codes --fingerprint {}", ours.to_uppercase()), 0);

    // The file may say what it likes about itself.
    folder.write_code("codes/certificate.json", &codes::example_2(3));
    let theirs = codes::example_2(3).fingerprint();
    let forged = folder.read("codes/certificate.json").replace(&theirs, &ours);
    folder.write("codes/certificate.json", forged);
    check("codes", 1).says(&theirs);
    check("codes/certificate.json", 1).says("not the code that --fingerprint names");
    let facts = check("codes/certificate.json --json --report r.html", 1).json();
    assert!(facts["mds"] == true && facts["command"].as_str().unwrap().ends_with(&ours));
    assert!(folder.read("r.html").contains(&format!("--fingerprint expects {ours}")));

    for bad in [&ours[..12], &"g".repeat(64), &"é".repeat(32)] {
        folder.run(&format!("check codes --fingerprint {bad}"), 2).complains("64 hex digits");
    }
}

#[test]
fn repairs_that_read_more_fail_the_traffic_limit() {
    let (folder, code) = (Folder::new(), codes::example_2(2));
    let check = |limit: &str, status| folder.run(&format!("check a --max-traffic {limit}"), status);
    // The six repairs read 68 sub-chunks, of 16 in the data.
    folder.write_code("a", &code);
    check("70.84%", 0).says("reads 70.83% of the data");
    check("70.83", 1).says("reads 70.833% of the data").says("more than --max-traffic allows");

    let whole = |lost| {
        let helpers = (0..6).filter(|&node| node != lost).take(4);
        helpers.flat_map(|node| code.symbols(node)).collect()
    };
    folder.write_code("a", &code.clone().with_repair_lists((0..6).map(whole).collect()).unwrap());
    check(&format!("99.99 --fingerprint {}", code.fingerprint()), 1).says("reads 100.00%");
    check("100", 0);

    folder.write_code("a", &codes::short_repair());
    check("100", 1).says("not run    The mean repair");
    folder.write_code("a", &support::scalar(Field::Gf256.into(), &[vec![1; 4], vec![1; 4]]));
    check("100 --losses 1", 3).says("--max-traffic needs repair lists");
    for bad in ["NaN", "inf", "-1", "half", "62,5"] {
        check(bad, 2).complains("a percentage such as 62.5");
    }
}
