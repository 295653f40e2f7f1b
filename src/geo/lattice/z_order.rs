//! Morton's order of the squares of a lattice.

/// Whether `a` comes before `b` in Z-order. The axis with the highest differing bit decides (Chan, 2002).
#[inline]
pub(super) fn precedes(a: [u32; 2], b: [u32; 2]) -> bool {
    let (x, y) = (a[0] ^ b[0], a[1] ^ b[1]);
    std::hint::select_unpredictable((y < x) & (y < x ^ y), a[0] < b[0], a[1] < b[1])
}

/// Interleaves the bits of x and y, with x in the even places.
#[inline]
pub(crate) fn z_order([x, y]: [u32; 2]) -> u64 {
    spread_bits(x) | spread_bits(y) << 1
}

#[inline]
fn spread_bits(value: u32) -> u64 {
    let mut bits = u64::from(value);
    bits = (bits | bits << 16) & 0x0000_ffff_0000_ffff;
    bits = (bits | bits << 8) & 0x00ff_00ff_00ff_00ff;
    bits = (bits | bits << 4) & 0x0f0f_0f0f_0f0f_0f0f;
    bits = (bits | bits << 2) & 0x3333_3333_3333_3333;
    (bits | bits << 1) & 0x5555_5555_5555_5555
}

#[inline]
pub(super) fn even_bits(code: u64) -> u32 {
    let mut bits = code & 0x5555_5555_5555_5555;
    bits = (bits | bits >> 1) & 0x3333_3333_3333_3333;
    bits = (bits | bits >> 2) & 0x0f0f_0f0f_0f0f_0f0f;
    bits = (bits | bits >> 4) & 0x00ff_00ff_00ff_00ff;
    bits = (bits | bits >> 8) & 0x0000_ffff_0000_ffff;
    (bits | bits >> 16) as u32
}
