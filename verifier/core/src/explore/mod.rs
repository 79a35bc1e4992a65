//! The traffic that each α gives, beside that of other codes.

pub mod paper;
pub mod plot;
pub mod survey;
mod table;
