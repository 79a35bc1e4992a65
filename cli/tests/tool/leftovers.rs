//! Hidden partial files: after a signal, after a kill, and while their run is alive.

use std::{
    fs::{self, File},
    io::Write,
    os::unix::process::ExitStatusExt,
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, SystemTime},
};

use crate::support::*;

const SPLIT: &str = "split - --name piped --to s";

/// Waits until a run that reads a pipe has begun its six shards.
fn begun(sandbox: &Sandbox, command: &mut Command) -> Child {
    let before = sandbox.files("s").len();
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(b"piped").unwrap();
    while sandbox.files("s").len() < before + 6 {
        assert_eq!(child.try_wait().unwrap(), None);
        thread::sleep(Duration::from_millis(5));
    }
    child
}

fn send(sandbox: &Sandbox, signal: &str, child: &Child) {
    sandbox.shell(&format!("kill -{signal} {}", child.id())).exits(0);
}

#[test]
fn a_signal_removes_the_partial_files() {
    let (sandbox, _) = Sandbox::with_split(1000);
    let before = sandbox.snapshot("s");
    let mut split = begun(&sandbox, &mut sandbox.command(SPLIT.split(' ')));
    let _open = split.stdin.take();
    send(&sandbox, "TERM", &split);
    assert_eq!(split.wait().unwrap().signal(), Some(15));
    assert_eq!(sandbox.snapshot("s"), before);

    remove(&sandbox.files("s")[0]);
    let before = sandbox.snapshot(".");
    for (line, write) in [("repair s", 2), ("join s -o out", 1)] {
        let mut run = sandbox.paused_at(write, line).unwrap();
        let _open = run.stdin.take();
        assert_ne!(sandbox.snapshot("."), before);
        send(&sandbox, "TERM", &run);
        assert_eq!(run.wait().unwrap().signal(), Some(15));
        assert_eq!(sandbox.snapshot("."), before);
    }
}

#[test]
fn a_signal_at_any_step_of_a_split_leaves_one_whole_version() {
    let sandbox = Sandbox::new();
    sandbox.write("code", MIRROR_CODE);
    sandbox.write("data", "newer");
    sandbox.pipe(b"older", "split - --name data --certificate code --to s").exits(0);
    let start = sandbox.snapshot("s");
    let was_paused = |write: &usize| {
        sandbox.restore("s", &start);
        let line = "split data --certificate code --to s --force";
        let Some(split) = sandbox.paused_at(*write, line) else { return false };
        send(&sandbox, "TERM", &split);
        split.wait_with_output().unwrap();
        assert_eq!(sandbox.files("s").len(), 2, "{:?}", sandbox.files("s"));
        sandbox.run("verify s").exits(0);
        true
    };
    assert!((0..).take_while(was_paused).count() >= 10);
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let sandbox = Sandbox::new();
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("trap '' INT TERM HUP; exec \"$0\" {SPLIT} -q"), TOOL]);
    let mut split = begun(&sandbox, shell.current_dir(sandbox.path(".")));
    ["INT", "TERM", "HUP"].into_iter().for_each(|signal| send(&sandbox, signal, &split));
    assert!(split.wait().unwrap().success());
    sandbox.assert_joins("s", b"piped");
}

#[test]
fn the_files_of_a_killed_run_are_named_and_then_cleared_away() {
    for line in ["repair s", "remove s --name piped", "split data --to s --force"] {
        let (sandbox, _) = Sandbox::with_split(1000);
        let mut split = begun(&sandbox, &mut sandbox.command(SPLIT.split(' ')));
        sandbox.run("info s").exits(0).never_says("partial");
        split.kill().and_then(|()| split.wait()).unwrap();
        for line in ["info s", "verify s", "repair s --dry-run"] {
            let run = sandbox.run(line).exits(0).says("killed left 6 partial files");
            run.says(name_of(&sandbox.files("s")[0])).says("`hashtag repair`");
        }
        sandbox.run(line);
        assert_eq!(sandbox.files("s").len(), 6, "{line}");
    }
}

#[test]
fn a_live_run_keeps_its_files_even_if_its_locks_do_not_show() {
    let (sandbox, _) = Sandbox::with_split(1000);
    let mut split = begun(&sandbox, &mut sandbox.command(SPLIT.split(' ')));
    // Each has the name of a live file, and no lock.
    sandbox.copy(&sandbox.files("s")[..6], "t");
    sandbox.run("split data --to t").exits(0);
    assert_eq!(sandbox.files("t").len(), 12);
    assert!(split.wait().unwrap().success());
    sandbox.run("repair t").exits(0);
    assert_eq!(sandbox.files("t").len(), 6);
}

#[test]
fn another_machines_files_are_kept_until_they_have_been_silent_for_a_day() {
    for name in [".hashtag-0123456789abcdef-4194305-abc123.partial", ".hashtag-abc123.partial"] {
        let (sandbox, _) = Sandbox::with_split(1000);
        let path = sandbox.path("s").join(name);
        for (hours, says) in [(23, "another machine"), (25, "killed")] {
            let time = SystemTime::now() - Duration::from_secs(hours * 3600);
            File::create(&path).and_then(|file| file.set_modified(time)).unwrap();
            sandbox.run("info s").exits(0).says(name).says(says);
            sandbox.run("split data --to s --force").exits(0);
            assert_eq!(fs::exists(&path).unwrap(), hours < 24);
        }
    }
}
