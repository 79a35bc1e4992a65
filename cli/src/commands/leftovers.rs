//! The hidden files that a killed run leaves in a directory.

use itertools::Itertools;

use crate::{
    output::{console::Console, text},
    place::partial::{self, Writer},
    set::survey::Survey,
};

/// What a command does about them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Leftovers {
    Name,
    Remove,
}

impl Leftovers {
    pub fn handle(self, survey: &Survey, console: &mut Console) {
        if self == Leftovers::Remove {
            return survey.partial_files().for_each(|path| partial::clear(path));
        }
        let found = survey.partial_files().map(|path| (path, partial::writer_of(path)));
        let found = found.sorted_by_key(|(path, _)| *path).collect_vec();
        for (writer, origin, advice) in [
            (Writer::Dead, "a run that was killed left", "`hashtag repair` clears such files away"),
            (
                Writer::Unknown,
                "a run on another machine, or one from before a restart, has begun",
                "`hashtag repair` clears such files away once nothing has written to them for a day",
            ),
        ] {
            let paths = found.iter().filter(|(_, it)| *it == Some(writer)).map(|(path, _)| path);
            let bytes = paths.clone().filter_map(|path| Some(path.metadata().ok()?.len())).sum();
            if let count @ 1.. = paths.clone().count() {
                console.warn(format!(
                    "{origin} {} ({}): {}; {advice}",
                    text::count(count, "partial file"),
                    text::size(bytes),
                    text::list(paths.map(text::of_path))
                ));
            }
        }
    }
}
