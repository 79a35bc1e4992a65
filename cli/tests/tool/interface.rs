//! Arguments, output and exit codes.

use std::{
    fs,
    io::{self, BufRead, Write},
    process::Stdio,
};

use serde_json::json;

use crate::support::*;

#[test]
fn bad_input_is_named_and_changes_nothing() {
    let (sandbox, _) = Sandbox::with_split(1000);
    sandbox.write("weak.json", OWN_CODE.replace("[1,0,2]", "[1,0,1]"));
    fs::create_dir(sandbox.path("empty")).unwrap();
    let before = sandbox.snapshot(".");
    let long_name = format!("split data --name {} --to t", "n".repeat(256));
    let cases = [
        ("split nothing --to t", "cannot read nothing"),
        ("split --to t data", "put it first: hashtag split data --to"),
        ("split --to t u -", "put it first: hashtag split - --to"),
        ("split --to t", "name the file to split"),
        ("split s --to t", "s is a directory"),
        ("split data --to data", "data is a file"),
        ("split data --code 6,4 --to t", "three numbers"),
        ("split data --code 6,0,8 --to t", "6,0,8 is not a code"),
        ("split data --code 6,6,8 --to t", "6,6,8 is not a code"),
        ("split data --code 6,4,0 --to t", "6,4,0 is not a code"),
        ("split data --code 6,4,7 --to t", "`hashtag codes` lists"),
        ("split data --code 99999999999,4,8 --to t", "is not a code"),
        ("split data --code 7,5,6 --to t", "--certificate"),
        ("split data --code 30+4 --to t", "`hashtag-verifier 34 30 16`"),
        ("split data --code 4+0 --to t", "at least one"),
        ("split data --code 4+ --to t", "K+R"),
        ("split data --code 4+2+1 --to t", "K+R"),
        ("split data --code 18446744073709551615+1 --to t", "at most 256"),
        ("split data --certificate data --to t", "data: bad certificate"),
        ("split data --certificate /dev/zero --to t", "longer than the limit"),
        ("split data --certificate weak.json --to t", "refuted"),
        ("split data --code 6,4,8 --certificate weak.json --to t", "cannot be used with"),
        (&long_name, "1 to 255 bytes"),
        ("join s -o empty", "is a directory"),
        ("join s -o no/such/out", "not in a directory that exists"),
        ("join empty -o out", "found no shards in empty"),
        ("verify nowhere", "cannot reach nowhere"),
        ("repair nowhere", "found no shards"),
        ("info s --set xyz", "hexadecimal"),
    ];
    for (line, words) in cases {
        let run = sandbox.run(line).exits(2).says(words);
        assert!(run.stdout.is_empty(), "{line}");
    }
    assert_eq!(sandbox.snapshot("."), before);
    assert!(!sandbox.path("t").exists() && !sandbox.path("nowhere").exists());
}

#[test]
fn json_is_one_object_whatever_happens() {
    let (sandbox, data) = Sandbox::with_split(1000);
    let shards = sandbox.files("s");
    remove(&shards[3]);
    let report = sandbox.run("verify s --json").exits(1).json();
    let file = &report["files"][0];
    assert_eq!(
        json!([
            report["exit"],
            file["name"],
            file["status"],
            file["code"],
            file["length"],
            file["missing"]
        ]),
        json!([1, "data", "damaged", "6,4,8", 1000, [3]])
    );
    assert_eq!(file["blake3"], blake3::hash(&data).to_hex().as_str());

    let join = sandbox.assert_joins("s --json", &data);
    assert_eq!(serde_json::from_str::<serde_json::Value>(&join.stderr).unwrap()["exit"], 0);
    let repair = sandbox.run("repair s --json").exits(0).json();
    let path = format!("s/{}", name_of(&shards[3]));
    assert_eq!(repair["files"][0]["rebuilt"], json!([{"node": 3, "path": path, "was": "missing"}]));
    let failure = sandbox.run("info nowhere --json").exits(2).json();
    assert_eq!(failure["errors"], json!(["found no shards in nowhere"]));
}

#[test]
fn quiet_prints_only_errors() {
    let (sandbox, _) = Sandbox::with_split(1000);
    remove(&sandbox.files("s")[0]);
    for (line, code) in
        [("verify s gone", 1), ("join s -o out", 0), ("repair s", 0), ("split data --to t", 0)]
    {
        assert_eq!(sandbox.run(&format!("{line} --quiet")).exits(code).text(), "");
    }
    sandbox.run("split data --to t -q").exits(2).says("--force");
}

#[test]
fn a_closed_pipe_ends_it_quietly_with_its_verdict() {
    let (sandbox, _) = Sandbox::with_split(3 * STRIPE);
    remove(&sandbox.files("s")[5]);
    let lines = [
        ("join s -o -", 0),
        ("verify s", 1),
        ("info s --json", 1),
        ("completions zsh", 0),
        ("--help", 0),
    ];
    for (line, code) in lines {
        let (_, writer) = io::pipe().unwrap();
        assert_eq!(Run::of(sandbox.command(line.split(' ')).stdout(writer)).exits(code).stderr, "");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_device_is_written_in_place() {
    let (sandbox, _) = Sandbox::with_split(1000);
    let full = || Stdio::from(fs::File::options().write(true).open("/dev/full").unwrap());
    for line in ["join s -o -", "info s"] {
        Run::of(sandbox.command(line.split(' ')).stdout(full())).exits(4).says("No space left");
    }
    Run::of(std::process::Command::new("mkfifo").arg(sandbox.path("pipe"))).exits(0);
    let join = sandbox.command("join s -o pipe".split(' ')).spawn().unwrap();
    assert_eq!(fs::read(sandbox.path("pipe")).unwrap(), noise(1000, 1));
    Run::from(join.wait_with_output().unwrap()).exits(0);
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    let sandbox = Sandbox::new();
    for command in ["split", "join", "verify", "repair", "info", "remove", "completions"] {
        sandbox
            .run(&format!("{command} --help"))
            .exits(0)
            .says(&format!("Examples:\n  hashtag {command} "));
    }
    for shell in ["bash", "zsh", "fish"] {
        sandbox.run(&format!("completions {shell}")).exits(0).says("scrub");
    }
}

#[test]
fn progress_is_drawn_on_a_terminal_only() {
    use rustix::pty;

    let (sandbox, _) = Sandbox::with_split(1_000_000);
    let on_terminal = |line: &str| {
        let screen = pty::openpt(pty::OpenptFlags::RDWR | pty::OpenptFlags::NOCTTY).unwrap();
        pty::grantpt(&screen).and_then(|()| pty::unlockpt(&screen)).unwrap();
        let name = pty::ptsname(&screen, []).unwrap().into_string().unwrap();
        let mut terminal = fs::File::options().write(true).open(name).unwrap();
        let mut command = sandbox.command(line.split(' '));
        Run::of(command.env("TERM", "xterm").stderr(terminal.try_clone().unwrap())).exits(0);
        terminal.write_all(b"$").unwrap();
        let mut shown = Vec::new();
        io::BufReader::new(fs::File::from(screen)).read_until(b'$', &mut shown).unwrap();
        String::from_utf8(shown).unwrap()
    };
    assert!(on_terminal("verify s").contains("verifying data"));
    assert_eq!(on_terminal("verify s --quiet"), "$");
    assert_eq!(Run::of(sandbox.command(["verify", "s"]).env("TERM", "xterm")).exits(0).stderr, "");
}

#[test]
fn only_what_has_been_read_is_called_sound() {
    let (sandbox, _) = Sandbox::with_split(1000);
    for (command, checked) in [
        ("info", "ends"),
        ("repair", "ends"),
        ("join -fo out", "file"),
        ("verify", "all"),
        ("repair --scrub", "all"),
    ] {
        let report = sandbox.run(&format!("{command} s --json")).exits(0).json();
        assert_eq!(
            json!([report["files"][0]["status"], report["files"][0]["checked"]]),
            json!(["sound", checked])
        );
        let text = sandbox.run(&format!("{command} s")).text();
        assert_eq!(text.contains("sound"), checked == "all", "{text}");
        assert_eq!(text.contains("checked only labels"), checked == "ends", "{text}");
    }
}
