//! Waiting for a device that may hang or be lost.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

/// For one submission, which a weak card ends in a third of a second. Other programs may hold the card for a while.
const PATIENCE: Duration = Duration::from_secs(30);
/// An emulation shares busy cores, and compiles its kernels on the way.
const PATIENCE_WITH_SOFTWARE: Duration = Duration::from_secs(600);

pub(super) fn patience(is_software: bool) -> Duration {
    if is_software { PATIENCE_WITH_SOFTWARE } else { PATIENCE }
}

/// Waits until a submission is done, or tells why it is not.
pub(super) fn wait_for(
    device: &wgpu::Device,
    submission: wgpu::SubmissionIndex,
    patience: Duration,
) -> Result<(), String> {
    let wait = wgpu::PollType::Wait { submission_index: Some(submission), timeout: Some(patience) };
    // wgpu has no error for a device that is lost meanwhile, and panics.
    match catch_unwind(AssertUnwindSafe(|| device.poll(wait))) {
        Ok(Ok(_)) => Ok(()),
        Ok(Err(wgpu::PollError::Timeout)) => Err(format!("it gave no answer in {} s", patience.as_secs())),
        Ok(Err(error)) => Err(error.to_string()),
        Err(_) => Err("the device was lost".to_owned()),
    }
}
