//! The commands that the verifier's messages give, run as they stand.

use std::{os::unix::fs::symlink, process::Command};

use crate::program::{Folder, Ran};

#[test]
fn they_call_the_program_by_the_name_that_it_is_installed_under() {
    for name in ["verifier", "hashtag-verifier"] {
        let folder = Folder::new();
        symlink(env!("CARGO_BIN_EXE_verifier"), folder.path(name)).unwrap();
        let run = |line: &str, status| {
            let mut shell = Command::new("/bin/sh");
            shell.args(["-c", line]).current_dir(folder.path(".")).env("PATH", folder.path("."));
            Ran::expect(&mut shell, status)
        };
        let follow = |message: &str| run(message.rsplit('`').nth(1).unwrap(), 0);
        run(&format!("{name} known raid6 2+2 > 'my code.json'"), 0);
        let check = format!("{name} check 'my code.json'");

        folder.write("bad.rs", "fn main() {}");
        follow(&run(&format!("{check} --codec bad.rs"), 2).stderr);
        follow(&run(&format!("{check} --strict"), 3).stderr);
        assert_eq!(folder.read("bad.rs"), folder.read("codec.rs"));
        let facts = run(&format!("{check} --codec codec.rs --json"), 0).json();
        run(facts["command"].as_str().unwrap(), 0);
    }
}
