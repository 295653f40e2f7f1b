//! Surfaces that change with time.
