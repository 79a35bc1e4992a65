//! What a check is asked for, beyond the proof itself.

use anyhow::{Result, ensure};
use hashtag_plus_spec::{
    limits::MAX_PATTERNS,
    mds::Extent,
    params::{Shape, choices},
};

use super::pins::Pins;
use crate::{
    count::Count,
    degraded::Pairs,
    files,
    input::{Hints, Source},
    program, routines,
    witness::Budget,
};

/// A proof from structure takes no time, so the further witnesses get this part of their budgets.
const SPOT_CHECK: u32 = 40;

/// The flags of `check` that bear on what it finds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Demands {
    /// How the file is read.
    pub hints: Hints,
    /// The size of the losses that have to decode, if it is not r.
    pub losses: Option<usize>,
    /// Whether every loss pattern has its rank checked, however many there are.
    pub rank_all: bool,
    /// Z3's resource limit, in millions.
    pub z3_budget: Option<u32>,
    /// Whether Z3 has to cover every loss pattern.
    pub z3_all: bool,
    /// Whether the decoding of every loss pattern is checked, however long that takes.
    pub decode_all: bool,
    /// The fingerprint and the traffic that the code has to have.
    pub pins: Pins,
    /// Whether there has to be a codec, and no warning.
    pub strict: bool,
    /// The pairs of nodes for which the traffic is measured, if any.
    pub degraded: Option<Pairs>,
}

impl Demands {
    /// What Z3 may spend.
    pub fn for_z3(self, extent: Extent) -> Budget {
        match (self.z3_budget, extent) {
            (Some(millions), _) => Budget::Millions(millions),
            (None, _) if self.z3_all => Budget::Unlimited,
            (None, Extent::Structure) => Budget::Millions(Budget::MILLIONS / SPOT_CHECK),
            (None, _) => Budget::default(),
        }
    }

    /// What the decoding routines may cost, if there is a limit.
    pub fn for_decoding(self, extent: Extent) -> Option<u64> {
        let part = if extent == Extent::Structure { SPOT_CHECK } else { 1 };
        (!self.decode_all).then_some(routines::BUDGET / u64::from(part))
    }

    /// Refuses a demand that would never end.
    pub fn admit(self, shape: Shape) -> Result<()> {
        let of_z3 = self.z3_all && self.z3_budget.is_none();
        let of_z3 = of_z3.then_some(("--z3-all", self.losses.unwrap_or(shape.r())));
        for (flag, losses) in
            of_z3.into_iter().chain(self.decode_all.then_some(("--decode-all", shape.r())))
        {
            ensure!(
                choices(shape.n(), losses) <= MAX_PATTERNS,
                "{flag} takes up to {MAX_PATTERNS} loss patterns, and this code has {}",
                Count::of(shape.n(), losses)
            );
        }
        Ok(())
    }

    /// The command that makes these demands of these files.
    pub(super) fn command(self, file: &Source, codec: Option<&Source>) -> String {
        let mut command =
            format!("{} check {}{}", program::name(), files::quote(&file.path), self.hints);
        command.extend(codec.iter().map(|codec| format!(" --codec {}", files::quote(&codec.path))));
        command.extend(self.losses.map(|losses| format!(" --losses {losses}")));
        command.extend(self.rank_all.then_some(" --rank-all"));
        command.extend(self.z3_budget.map(|millions| format!(" --z3-budget {millions}")));
        command.extend(self.z3_all.then_some(" --z3-all"));
        command.extend(self.decode_all.then_some(" --decode-all"));
        command.extend((self.degraded == Some(Pairs::All)).then_some(" --degraded"));
        command += &self.pins.to_string();
        command.extend(self.strict.then_some(" --strict"));
        command
    }
}
