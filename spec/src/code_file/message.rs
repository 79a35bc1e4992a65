//! Messages that quote a file.

use alloc::{collections::VecDeque, string::String};
use core::fmt::{self, Write};

/// The characters that are kept at each end of a long message.
const KEPT: usize = 120;

/// A message without control characters, and with the middle of a long one cut.
pub(super) fn printable(message: fmt::Arguments<'_>) -> String {
    let mut ends = Ends::default();
    _ = ends.write_fmt(message);
    let mut text = String::new();
    for (at, character) in ends.head.into_iter().chain(ends.tail).enumerate() {
        text.extend((at == KEPT && ends.is_cut).then_some('…'));
        if character.is_control() {
            text.extend(character.escape_default());
        } else {
            text.push(character);
        }
    }
    text
}

/// Never holds the whole message, which can be several times as long as the file.
#[derive(Default)]
struct Ends {
    head: VecDeque<char>,
    tail: VecDeque<char>,
    is_cut: bool,
}

impl Write for Ends {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let mut characters = text.chars();
        self.head.extend(characters.by_ref().take(KEPT - self.head.len()));
        // One more than is kept shows whether anything is cut.
        let last = characters.clone().rev().take(KEPT + 1).map(char::len_utf8).sum::<usize>();
        self.tail.extend(text[text.len() - last..].chars());
        self.is_cut |= self.tail.drain(..self.tail.len().saturating_sub(KEPT)).len() > 0;
        Ok(())
    }
}
