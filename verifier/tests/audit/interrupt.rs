//! Ctrl-C while Z3 is at work.

use std::{fs, process::Stdio};

use crate::program::Folder;

/// A process that never catches SIGINT is ended by it, whenever it comes.
#[test]
fn neither_a_check_nor_a_search_ever_catches_it() {
    let folder = Folder::new();
    folder.write("code.json", folder.run("known klauspost 5+3", 0).stdout);
    for arguments in ["check code.json", "6 4 8"] {
        let mut command = folder.command();
        command.args(arguments.split(' ')).stdout(Stdio::null()).stderr(Stdio::null());
        let (mut child, mut looks) = (command.spawn().unwrap(), 0);
        while child.try_wait().unwrap().is_none() {
            let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
            let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
            let caught = u128::from_str_radix(caught.trim(), 16).unwrap();
            assert_eq!(caught & 0b10, 0, "{arguments} catches SIGINT");
            looks += 1;
            std::thread::sleep(std::time::Duration::from_micros(200));
        }
        assert!(looks > 0 && child.wait().unwrap().success());
    }
}
