//! The flags by which a check fails on a sound code that is not the expected one.

use std::fmt;

/// What the owner of a code expects of it.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub struct Pins {
    /// Exit 1 unless the code has this fingerprint, which decides the stored bytes
    #[arg(long, value_name = "HEX", value_parser = fingerprint)]
    pub fingerprint: Option<[u8; 32]>,
    /// Exit 1 if the repair of one node reads more than this share of the data, on average
    #[arg(long, value_name = "PERCENT", value_parser = percent, allow_negative_numbers = true)]
    pub max_traffic: Option<f64>,
}

fn fingerprint(text: &str) -> Result<[u8; 32], &'static str> {
    hex::FromHex::from_hex(text.trim())
        .map_err(|_| "give all 64 hex digits of the fingerprint, as `check` prints them")
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.trim().trim_end_matches('%').trim_end().parse().ok();
    number
        .filter(|number: &f64| number.is_finite() && *number >= 0.0)
        .ok_or("give a percentage such as 62.5, where Reed-Solomon reads 100")
}

/// The flags, each after a space.
impl fmt::Display for Pins {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.fingerprint
            .iter()
            .try_for_each(|it| write!(f, " --fingerprint {}", hex::encode(it)))?;
        self.max_traffic.iter().try_for_each(|limit| write!(f, " --max-traffic {limit}"))
    }
}
