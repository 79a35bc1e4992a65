//! What the user is told.

pub mod console;
pub mod report;
pub mod text;
