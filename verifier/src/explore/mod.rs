//! `explore N K`: the traffic that each α gives.
