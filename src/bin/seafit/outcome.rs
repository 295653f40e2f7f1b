//! What a command ends in.

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;
