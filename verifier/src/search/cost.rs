//! Whether the rank checks of a schedule are within the limits.

use hashtag_plus_spec::{
    base_code,
    code::Code,
    field::Field,
    limits::{self, TooMuchWork},
    mds,
    schedule::Schedule,
};

/// The code of a schedule with every coefficient 1. It is not MDS, but it has the blocks and the
/// repair reads of those that are.
pub fn skeleton(schedule: &Schedule) -> Code {
    let params = schedule.params();
    let theta = (params.instances() > 1).then_some(2);
    let equations = base_code::hashtag(schedule, |_, _, _| 1, |_| 1);
    Code::new(params.shape(), Field::Gf256, theta, equations).expect("a schedule is in range")
}

/// Refuses a schedule that the proof would refuse. The search costs about as much as the proof.
pub fn admit(schedule: &Schedule) -> Result<(), TooMuchWork> {
    limits::admit_work(mds::estimated_work(&skeleton(schedule))?)
}
