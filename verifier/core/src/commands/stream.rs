//! Writing to the standard streams.

use std::io::{self, ErrorKind, Write};

use serde::Serialize;

use crate::warning::Warning;

/// Writes to standard error, after all that is waiting in `out`.
pub fn warn<'a>(
    out: &mut dyn Write,
    warnings: impl IntoIterator<Item = &'a Warning>,
) -> io::Result<()> {
    out.flush()?;
    for warning in warnings {
        _ = io::stderr().write_all(format!("warning: {warning}\n").as_bytes());
    }
    Ok(())
}

pub fn write_json(out: &mut dyn Write, value: &impl Serialize) -> anyhow::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    Ok(writeln!(out)?)
}

/// Drops what is written after the reader has left, so that the exit status is still the verdict.
pub struct UntilClosed<W>(pub W);

fn or_closed<T>(result: io::Result<T>, done: T) -> io::Result<T> {
    match result {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(done),
        result => result,
    }
}

impl<W: Write> Write for UntilClosed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        or_closed(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        or_closed(self.0.flush(), ())
    }
}
