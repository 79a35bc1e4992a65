//! What a check is asked for, beyond the proof itself.

use hashtag_plus_spec::params::Shape;

use crate::{
    degraded::Pairs,
    files,
    input::Source,
    routines,
    witness::{Budget, Coverage},
};

/// The flags of `check` that bear on what it finds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Demands {
    /// Z3's resource limit, in millions.
    pub z3_budget: Option<u32>,
    /// Whether Z3 has to cover every loss pattern.
    pub z3_all: bool,
    /// Whether the decoding of every loss pattern is checked, however long that takes.
    pub decode_all: bool,
    /// Whether there has to be a codec, and no warning.
    pub strict: bool,
    /// The pairs of nodes for which the traffic is measured, if any.
    pub degraded: Option<Pairs>,
}

impl Demands {
    /// What Z3 may spend.
    pub fn for_z3(self) -> Budget {
        match self.z3_budget {
            Some(millions) => Budget::Millions(millions),
            None if self.z3_all => Budget::Unlimited,
            None => Budget::default(),
        }
    }

    /// What the decoding routines may cost, if there is a limit.
    pub fn for_decoding(self) -> Option<u64> {
        (!self.decode_all).then_some(routines::BUDGET)
    }

    /// Each demand that is not met, as a clause.
    pub(super) fn unmet(self, shape: Shape, z3: &Coverage, warnings: usize) -> Vec<String> {
        let of_z3 = (self.z3_all && z3.stopped.is_some()).then(|| {
            let (all, confirmed) = (shape.patterns(), z3.regular);
            format!("Z3 was required to confirm all {all} such losses and confirmed {confirmed}")
        });
        let of_strict = (self.strict && warnings > 0)
            .then(|| format!("--strict allows no warning and this check has {warnings}"));
        of_z3.into_iter().chain(of_strict).collect()
    }

    /// The command that makes these demands of these files.
    pub(super) fn command(self, file: &Source, codec: Option<&Source>) -> String {
        let mut command = format!("verifier check {}", files::quote(&file.path));
        command.extend(codec.map(|codec| format!(" --codec {}", files::quote(&codec.path))));
        command.extend(self.z3_budget.map(|millions| format!(" --z3-budget {millions}")));
        command.extend(self.z3_all.then_some(" --z3-all"));
        command.extend(self.decode_all.then_some(" --decode-all"));
        command.extend((self.degraded == Some(Pairs::All)).then_some(" --degraded"));
        command.extend(self.strict.then_some(" --strict"));
        command
    }
}
