//! A scratch directory to run the tool in, and ways to hurt what it writes.

use std::{
    collections::BTreeMap,
    ffi::OsStr,
    fs,
    io::{Read, Write},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    thread,
};

use serde_json::Value;
use tempfile::TempDir;

pub const TOOL: &str = env!("CARGO_BIN_EXE_hashtag");

// The layout of a file of up to 4 MiB under the code 6,4,8.
pub const HEAD: usize = 4096;
pub const CELL: usize = 16 << 10;
pub const BLOCK: usize = 8 * CELL;
pub const STRIPE: usize = 4 * 8 * (CELL - 8);

pub struct Sandbox {
    root: TempDir,
    /// The tool's whole environment, so that no real key or endpoint can reach it.
    pub env: BTreeMap<String, String>,
}

pub struct Run {
    pub code: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox {
            root: TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap(),
            env: BTreeMap::new(),
        }
    }

    /// With a file `data` of this length, split into the directory `s`.
    pub fn with_split(len: usize) -> (Sandbox, Vec<u8>) {
        let (sandbox, data) = (Sandbox::new(), noise(len, 1));
        sandbox.write("data", &data);
        sandbox.run("split data --to s").exits(0);
        (sandbox, data)
    }

    /// With a file `data` of this length, split over `places(count)`.
    pub fn with_spread(len: usize, count: usize) -> (Sandbox, Vec<u8>) {
        let (sandbox, data) = (Sandbox::new(), noise(len, 1));
        sandbox.write("data", &data);
        sandbox.run(&format!("split data --to {}", places(count))).exits(0);
        (sandbox, data)
    }

    /// Copies files into a directory, under their own names.
    pub fn copy(&self, files: &[PathBuf], directory: &str) {
        for file in files {
            self.write(format!("{directory}/{}", name_of(file)), fs::read(file).unwrap());
        }
    }

    pub fn golden(&self, folder: &str) -> Vec<PathBuf> {
        self.files(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(folder))
    }

    /// Runs a line of `sh`, in which `hashtag` is the tool.
    pub fn shell(&self, script: &str) -> Run {
        let script = format!("hashtag() {{ \"$0\" \"$@\"; }}; {script}");
        Run::of(Command::new("sh").args(["-c", &script, TOOL]).current_dir(self.root.path()))
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn command(&self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
        let mut command = Command::new(TOOL);
        command.args(args).current_dir(self.root.path()).env_clear().envs(&self.env);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// The arguments are separated by spaces.
    pub fn run(&self, line: &str) -> Run {
        Run::of(&mut self.command(line.split_whitespace()))
    }

    /// Starts a run that waits before its `write`th write, until it is waited for. `None` if it has
    /// ended without that many writes.
    pub fn paused_at(&self, write: usize, line: &str) -> Option<Child> {
        let mut command = self.command(line.split_whitespace());
        command.env("HASHTAG_TEST_FAULT", format!("pause:{write}")).stdin(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let stderr = child.stderr.as_mut().unwrap();
        let (mut said, mut byte) = (Vec::new(), [0]);
        while !said.ends_with(b"paused\n") {
            if stderr.read_exact(&mut byte).is_err() {
                child.wait().unwrap();
                return None;
            }
            said.extend(byte);
        }
        Some(child)
    }

    pub fn pipe(&self, input: &[u8], line: &str) -> Run {
        let mut child =
            self.command(line.split_whitespace()).stdin(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        thread::scope(|scope| {
            // In odd pieces, so that the tool meets short reads.
            scope.spawn(move || input.chunks(7001).try_for_each(|piece| stdin.write_all(piece)));
            Run::from(child.wait_with_output().unwrap())
        })
    }

    #[track_caller]
    pub fn assert_joins(&self, places: &str, data: &[u8]) -> Run {
        let run = self.run(&format!("join {places} -o -")).exits(0);
        assert!(run.stdout == data, "join {places} gave other bytes");
        run
    }

    /// The files under a directory, hidden ones too, in order of name.
    pub fn files(&self, directory: impl AsRef<Path>) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.path(directory)).into_iter().flatten();
        let paths = entries.map(|entry| entry.unwrap().path());
        let mut files: Vec<PathBuf> = paths
            .flat_map(|path| if path.is_dir() { self.files(path) } else { vec![path] })
            .collect();
        files.sort();
        files
    }

    pub fn snapshot(&self, directory: &str) -> Snapshot {
        Snapshot(
            self.files(directory)
                .into_iter()
                .map(|path| (path.clone(), fs::read(path).unwrap()))
                .collect(),
        )
    }

    /// Makes a directory hold just what it did.
    pub fn restore(&self, directory: &str, snapshot: &Snapshot) {
        self.files(directory).iter().for_each(remove);
        snapshot.0.iter().for_each(|(path, bytes)| self.write(path, bytes));
    }
}

#[derive(PartialEq)]
pub struct Snapshot(pub BTreeMap<PathBuf, Vec<u8>>);

impl std::fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let summary =
            |bytes: &[u8]| format!("{} bytes, {:.8}", bytes.len(), blake3::hash(bytes).to_hex());
        f.debug_map()
            .entries(self.0.iter().map(|(path, bytes)| (path.file_name(), summary(bytes))))
            .finish()
    }
}

impl From<std::process::Output> for Run {
    fn from(output: std::process::Output) -> Run {
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(!stderr.contains("panicked"), "{stderr}");
        Run {
            code: output.status.code().expect("killed by a signal"),
            stdout: output.stdout,
            stderr,
        }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        command.output().unwrap().into()
    }

    pub fn text(&self) -> String {
        let start = &self.stdout[..self.stdout.len().min(1 << 16)];
        format!("{}{}", String::from_utf8_lossy(start), self.stderr)
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Run {
        assert_eq!(self.code, code, "{}", self.text());
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Run {
        assert!(self.text().contains(words), "no {words:?} in: {}", self.text());
        self
    }

    #[track_caller]
    pub fn never_says(self, words: &str) -> Run {
        assert!(!self.text().contains(words), "{words:?} in: {}", self.text());
        self
    }

    #[track_caller]
    pub fn says_once(self, words: &str) -> Run {
        assert_eq!(self.text().matches(words).count(), 1, "{words:?} in: {}", self.text());
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }

    /// A number in the JSON report of the first file.
    pub fn number(&self, key: &str) -> usize {
        self.json()["files"][0][key].as_u64().unwrap() as usize
    }
}

pub fn noise(len: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; len];
    blake3::Hasher::new().update(&seed.to_le_bytes()).finalize_xof().fill(&mut bytes);
    bytes
}

/// "p/0 p/1 …"
pub fn places(count: usize) -> String {
    (0..count).map(|place| format!("p/{place:02}")).collect::<Vec<_>>().join(" ")
}

pub fn edit(path: &Path, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

pub fn flip(path: &Path, at: usize) {
    edit(path, |bytes| bytes[at] ^= 0x10);
}

pub fn remove(path: impl AsRef<Path>) {
    fs::remove_file(path).unwrap();
}

pub fn name_of(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

/// The short identity in a shard's file name.
pub fn set_of(shard: &Path) -> &str {
    name_of(shard).rsplit('.').nth(2).unwrap()
}

/// Two copies, which takes the least work to upload in parts.
pub const MIRROR_CODE: &str =
    r#"{"format": 1, "n": 2, "k": 1, "alpha": 1, "field": "gf256", "parity": [[[[0,0,1]]]]}"#;

/// A code that is in no catalogue: two data nodes and two parities of one sub-chunk each.
pub const OWN_CODE: &str = r#"{"format": 1, "n": 4, "k": 2, "alpha": 1, "field": "gf256",
    "parity": [[[[0,0,1],[1,0,1]]], [[[0,0,1],[1,0,2]]]]}"#;
