//! Proves at a glance that exactly one player connects on a full board, where the board is a map.
//!
//! With a vertex for each side, the cells must be the corners of triangles that tile a sphere. The theorems
//! of Hex and of Y hold on every such board: of two pairs of opposite sides exactly one is joined, and of
//! two players exactly one joins three sides.

use std::collections::BTreeSet;

use super::Network;
use crate::base::bits::members;

pub fn is_triangulated(first: &Network, second: &Network) -> bool {
    // The links between sides close the surface from outside.
    let (sides, links) = match (&first.sides[..], &second.sides[..]) {
        _ if first.neighbours != second.neighbours => return false,
        (&[top, bottom], &[left, right]) if top & bottom == 0 => (
            vec![top, bottom, left, right],
            &[(0, 1), (0, 2), (0, 3), (1, 2), (1, 3)][..],
        ),
        (sides @ [_, _, _], others) if sides == others => {
            (sides.to_vec(), &[(0, 1), (0, 2), (1, 2)][..])
        }
        _ => return false,
    };
    let cells = first.neighbours.len();
    let mut near = Vec::from_iter(
        first
            .neighbours
            .iter()
            .map(|&near| BTreeSet::from_iter(members(near))),
    );
    near.resize(cells + sides.len(), BTreeSet::new());
    let touches = sides
        .iter()
        .enumerate()
        .flat_map(|(side, &own)| members(own).map(move |cell| (cells + side, cell)));
    for (one, other) in touches.chain(
        links
            .iter()
            .map(|&(one, other)| (cells + one, cells + other)),
    ) {
        near[one].insert(other);
        near[other].insert(one);
    }
    // It is a closed surface if each vertex's neighbours form one ring, and then Euler's count tells which.
    let is_ring = |ring: &BTreeSet<usize>| {
        ring.iter()
            .all(|&vertex| near[vertex].intersection(ring).count() == 2)
            && is_connected(&near, ring)
    };
    let edges = near.iter().map(BTreeSet::len).sum::<usize>() / 2;
    near.iter().all(is_ring)
        && is_connected(&near, &(0..near.len()).collect())
        && edges + 6 == 3 * near.len()
}

fn is_connected(near: &[BTreeSet<usize>], vertices: &BTreeSet<usize>) -> bool {
    let mut left = vertices.clone();
    let mut pending = Vec::from_iter(left.pop_first());
    while let Some(vertex) = pending.pop() {
        pending.extend(near[vertex].iter().filter(|other| left.remove(other)));
    }
    !vertices.is_empty() && left.is_empty()
}
