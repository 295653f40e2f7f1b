//! A survey on the integer lattice of its local frame, in Z-order.

pub(super) mod frame;
pub(super) mod grouping;
pub(super) mod quadtree;
pub(super) mod rect;
pub(super) mod samples;
pub(super) mod z_order;
