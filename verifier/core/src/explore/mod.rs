//! The traffic that each α gives, beside that of other codes.

mod chart;
pub mod comparison;
pub mod paper;
pub mod plot;
pub mod reads;
pub mod small;
mod table;
