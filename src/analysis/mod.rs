//! Studies that take many runs: convergence, scans, comparison, planning, calibration and sweeps.

pub(crate) mod calibrate;
pub(crate) mod compare;
pub(crate) mod converge;
pub(crate) mod measured;
pub(crate) mod plan;
pub(crate) mod scan;
pub(crate) mod study;
pub(crate) mod sweep;
