// SPDX-License-Identifier: GPL-2.0

//! The loop of every reader and writer: along a row, eight pixels at a time.

/// The bytes of one group of pixels in a YUYV row.
pub(super) const YUYV: usize = 16;

/// Fills `output` with what `convert` makes of each group of three `inputs`. The constants are the
/// bytes that a group takes in each. Where fewer inputs are needed, pass one twice.
///
/// If the row ends within a group, its last pixel is repeated to fill the group.
pub(super) fn map_row<const A: usize, const B: usize, const C: usize, const OUT: usize>(
    [a, b, c]: [&[u8]; 3],
    output: &mut [u8],
    convert: impl Fn([&[u8]; 3], &mut [u8]),
) {
    let whole = (a.len() / A)
        .min(b.len() / B)
        .min(c.len() / C)
        .min(output.len() / OUT);
    let (groups, rest) = output.split_at_mut(whole * OUT);
    let (mut ends, mut end) = (([0; A], [0; B], [0; C]), [0; OUT]);
    if !rest.is_empty() {
        ends = (last(a, whole), last(b, whole), last(c, whole));
    }
    // Both parts take one loop, so that `convert` has one caller and is compiled into it.
    let mut parts = [
        ([a, b, c], groups),
        ([&ends.0[..], &ends.1, &ends.2], &mut end[..]),
    ];
    for ([a, b, c], groups) in &mut parts[..1 + usize::from(!rest.is_empty())] {
        let inputs = a
            .chunks_exact(A)
            .zip(b.chunks_exact(B))
            .zip(c.chunks_exact(C));
        for (group, ((a, b), c)) in groups.chunks_exact_mut(OUT).zip(inputs) {
            convert([a, b, c], group);
        }
    }
    rest.copy_from_slice(&end[..rest.len()]);
}

/// The group of `row` that follows the `whole` ones.
fn last<const N: usize>(row: &[u8], whole: usize) -> [u8; N] {
    let pixel = N.div_ceil(8);
    core::array::from_fn(|at| row[(whole * N + at).min(row.len() - pixel + at % pixel)])
}
