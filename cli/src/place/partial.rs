//! The hidden files that a run writes before it names them, and whether that run is still alive.
//!
//! A lock cannot tell that alone, since NFS with `nolock` and sshfs keep their locks on each
//! machine. So the name says who writes the file: `.hashtag-BOOT-PID-RANDOM.partial`.

use std::{
    ffi::OsStr,
    fs::{self, File, TryLockError},
    path::Path,
    process::{self, Command},
    sync::LazyLock,
    time::Duration,
};

use itertools::Itertools;

use crate::output::text;

/// A live run touches its files this often, even if it has nothing to write.
pub const HEARTBEAT: Duration = Duration::from_secs(600);
/// A file from another machine is abandoned after this long, which allows for clocks that differ.
const SILENCE: Duration = Duration::from_secs(24 * 3600);

const PREFIX: &str = ".hashtag-";
const SUFFIX: &str = ".partial";
const RANDOM_LEN: usize = 6;
const BOOT_LEN: usize = 16;

/// Two processes share this if they number processes alike: they run on one machine, between two
/// of its starts, and in one container.
static BOOT: LazyLock<String> = LazyLock::new(|| {
    let linux = || {
        let namespace = fs::read_link("/proc/self/ns/pid").ok()?;
        let boot = fs::read("/proc/sys/kernel/random/boot_id").ok()?;
        Some([&boot, namespace.as_os_str().as_encoded_bytes()].concat())
    };
    let macos = || {
        let told = Command::new("/usr/sbin/sysctl").args(["-n", "kern.bootsessionuuid"]).output();
        told.ok().filter(|told| told.status.success()).map(|told| told.stdout)
    };
    let boot = linux().or_else(macos).unwrap_or_else(|| random_part().into());
    text::hex(&blake3::hash(&boot).as_bytes()[..BOOT_LEN / 2])
});

/// What is known of the run that made a partial file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Writer {
    Alive,
    Dead,
    /// Such as a run on another machine, which has touched the file within the last day.
    Unknown,
}

pub fn new_name() -> String {
    format!("{PREFIX}{}-{}-{}{SUFFIX}", *BOOT, process::id(), random_part())
}

fn random_part() -> String {
    (0..RANDOM_LEN).map(|_| fastrand::alphanumeric()).collect()
}

pub fn is_name(name: &OsStr) -> bool {
    Signature::of(name).is_some()
}

/// `None` if it is no partial file, or is gone.
pub fn writer_of(path: &Path) -> Option<Writer> {
    let signature = Signature::of(path.file_name()?)?;
    let found = path.symlink_metadata().ok().filter(|found| found.is_file())?;
    let pid = match signature {
        Signature::Signed { boot, pid } if boot == *BOOT => Some(pid),
        _ => None,
    };
    if pid.is_some_and(is_running) {
        return Some(Writer::Alive);
    }
    let silence = found.modified().ok().and_then(|time| time.elapsed().ok());
    // On its own machine the lock shows a process that `/proc` does not.
    Some(match File::open(path).map(|file| file.try_lock_shared()) {
        Ok(Err(TryLockError::WouldBlock)) => Writer::Alive,
        Ok(Ok(())) if pid.is_some() => Writer::Dead,
        _ if silence.is_some_and(|silence| silence > SILENCE) => Writer::Dead,
        _ => Writer::Unknown,
    })
}

/// Removes the file if its run is dead. One that cannot be removed does no harm.
pub fn clear(path: &Path) {
    if writer_of(path) == Some(Writer::Dead) {
        let _ = fs::remove_file(path);
    }
}

/// The same for all of a directory.
pub fn clear_all(directory: &Path) {
    fs::read_dir(directory).into_iter().flatten().flatten().for_each(|entry| clear(&entry.path()));
}

fn is_running(pid: u32) -> bool {
    let status = fs::read_to_string(format!("/proc/{pid}/stat")).unwrap_or_default();
    // The state follows the program's name. Z is a dead process that nobody has waited for.
    status.rsplit_once(") ").is_some_and(|(_, state)| !state.starts_with('Z'))
}

/// What a partial file's name says of its writer.
enum Signature<'a> {
    Signed {
        boot: &'a str,
        pid: u32,
    },
    /// `.hashtag-RANDOM.partial`, as release 0.1.0 names them.
    Unsigned,
}

impl Signature<'_> {
    fn of(name: &OsStr) -> Option<Signature<'_>> {
        let parts = name.to_str()?.strip_prefix(PREFIX)?.strip_suffix(SUFFIX)?.split('-');
        let is_word = |part: &str, len| {
            part.len() == len && part.bytes().all(|byte| byte.is_ascii_alphanumeric())
        };
        match parts.collect_vec()[..] {
            [random] if is_word(random, RANDOM_LEN) => Some(Signature::Unsigned),
            [boot, pid, random] if is_word(boot, BOOT_LEN) && is_word(random, RANDOM_LEN) => {
                Some(Signature::Signed { boot, pid: pid.parse().ok()? })
            }
            _ => None,
        }
    }
}
