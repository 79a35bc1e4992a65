//! Running the verifier as a user does, in a folder of its own.

use std::{
    fs,
    path::PathBuf,
    process::{Command, Output},
};

use hashtag_plus_spec::{code::AnyCode, code_file};
use tempfile::TempDir;

pub struct Folder(TempDir);

pub struct Ran {
    pub stdout: String,
    /// Without the lines of progress, which come with the load on the machine.
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Folder(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn write_code(&self, name: &str, code: &AnyCode) {
        self.write(name, code_file::write(code, None));
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The sorted names in a subfolder.
    pub fn list(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(name)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_verifier"));
        command.current_dir(&self.0);
        command
    }

    /// Runs the space-separated arguments, which must end with `status`.
    #[track_caller]
    pub fn run(&self, arguments: &str, status: i32) -> Ran {
        Ran::expect(self.command().args(arguments.split_whitespace()), status)
    }
}

impl Ran {
    #[track_caller]
    pub fn expect(command: &mut Command, due: i32) -> Ran {
        let Output { status, stdout, stderr } = command.output().unwrap();
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(status.code(), Some(due), "{command:?}\n{stdout}{stderr}");
        let lines = stderr.split_inclusive('\n').filter(|line| !line.starts_with("progress: "));
        Ran { stdout, stderr: lines.collect() }
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        assert!(self.stdout.contains(text), "{text:?} is not in:\n{}", self.stdout);
        self
    }

    #[track_caller]
    pub fn complains(&self, text: &str) -> &Self {
        assert!(self.stderr.contains(text), "{text:?} is not in:\n{}", self.stderr);
        self
    }
}
