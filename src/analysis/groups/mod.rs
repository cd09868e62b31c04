//! Groups of permutations. `automorphisms` finds generators for those that keep a `structure`, and a `chain`
//! holds all that some generators give, however many that is.

mod automorphisms;
mod chain;
mod structure;

pub use automorphisms::Search;
pub use chain::Chain;
pub use structure::{Label, Structure, Vertex};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// The image of each point.
pub type Permutation = Vec<u32>;

/// How many products of the generators are tried as members of a small subgroup.
const MOST_PRODUCTS: usize = 200;

fn identity(points: usize) -> Permutation {
    (0..points as u32).collect()
}

fn then(first: &[u32], second: &[u32]) -> Permutation {
    first.iter().map(|&point| second[point as usize]).collect()
}

fn inverse(permutation: &[u32]) -> Permutation {
    let mut inverse = vec![0; permutation.len()];
    for (point, &image) in (0..).zip(permutation) {
        inverse[image as usize] = point;
    }
    inverse
}

fn moved_points(permutation: &[u32]) -> impl Iterator<Item = u32> {
    (0..)
        .zip(permutation)
        .filter_map(|(point, &image)| (point != image).then_some(point))
}

/// By point: the least point of its orbit.
fn orbits(points: usize, generators: &[Permutation]) -> Vec<u32> {
    let mut least = vec![u32::MAX; points];
    for first in 0..points as u32 {
        let mut pending = vec![first];
        while let Some(point) = pending.pop() {
            if least[point as usize] == u32::MAX {
                least[point as usize] = first;
                pending.extend(generators.iter().map(|own| own[point as usize]));
            }
        }
    }
    least
}

/// The identity, and then the shortest products of the generators, until there are all or more than `most`.
fn products(points: usize, generators: &[Permutation], most: usize) -> Vec<Permutation> {
    let mut found = IndexSet::<_, FxBuildHasher>::from_iter([identity(points)]);
    let mut done = 0;
    while done < found.len() && found.len() <= most {
        for generator in generators {
            found.insert(then(&found[done], generator));
        }
        done += 1;
    }
    Vec::from_iter(found)
}

/// A subgroup of at most `most` members, without its identity. Members that move many points are preferred,
/// as they relate most positions.
pub fn small_subgroup(generators: &[Permutation], most: usize) -> Vec<Permutation> {
    let points = generators.first().map_or(0, Vec::len);
    let mut options = products(points, generators, MOST_PRODUCTS);
    options.sort_by_cached_key(|option| std::cmp::Reverse(moved_points(option).count()));
    let mut chosen = Vec::new();
    let mut group = vec![identity(points)];
    for option in options {
        if 2 * group.len() <= most && !group.contains(&option) {
            chosen.push(option);
            let larger = products(points, &chosen, most);
            if larger.len() <= most {
                group = larger;
            } else {
                chosen.pop();
            }
        }
    }
    group.split_off(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The generators of the automorphisms of a graph.
    fn generators(vertices: usize, edges: &[[usize; 2]]) -> Vec<Permutation> {
        let mut structure = Structure::default();
        let points = Vec::from_iter((0..vertices).map(|_| structure.point()));
        let label = Label::default();
        let edges = edges
            .iter()
            .map(|edge| structure.set(label, edge.map(|end| points[end]).to_vec()));
        let edges = Vec::from_iter(edges);
        let root = structure.set(label, edges);
        Search::new(&structure, root).generators(&vec![0; vertices])
    }

    #[test]
    fn the_groups_of_known_graphs_have_their_known_orders() {
        let order = |vertices, edges: Vec<[usize; 2]>| {
            let chain = Chain::new(vertices, &generators(vertices, &edges));
            chain.unwrap().order()
        };
        let petersen =
            (0..5).flat_map(|at| [[at, (at + 1) % 5], [at, at + 5], [at + 5, (at + 2) % 5 + 5]]);
        assert_eq!(order(10, petersen.collect()), 120);
        let cube = (0..16).flat_map(|at| [1, 2, 4, 8].map(|bit| [at, at ^ bit]));
        assert_eq!(order(16, cube.collect()), 384);
        // Every vertex has two neighbours, so only matching tells the triangles from the hexagon.
        let ring = |first: usize, size: usize| {
            (0..size).map(move |at| [first + at, first + (at + 1) % size])
        };
        let rings = ring(0, 3).chain(ring(3, 3)).chain(ring(6, 6));
        assert_eq!(order(12, rings.collect()), 6 * 6 * 2 * 12);
        assert_eq!(order(12, Vec::new()), 479_001_600);
    }

    #[test]
    fn random_graphs_have_as_many_automorphisms_as_trying_all_finds() {
        let swap = vec![1, 0, 2, 3, 4, 5];
        let all = products(6, &[swap, vec![1, 2, 3, 4, 5, 0]], 720);
        crate::tests::for_seeds(200, |random| {
            let pairs = (0..6).flat_map(|high| (0..high).map(move |low| [low, high]));
            let edges = Vec::from_iter(pairs.filter(|_| random.bool()));
            let keeps_edges = |map: &&Permutation| {
                edges.iter().all(|edge| {
                    let [one, other] = edge.map(|end| map[end] as usize);
                    edges.contains(&[one.min(other), one.max(other)])
                })
            };
            let found = generators(6, &edges);
            let expected = all.iter().filter(keeps_edges).count();
            assert_eq!(Chain::new(6, &found).unwrap().order(), expected as u128);
            let subgroup = small_subgroup(&found, 8);
            assert!(subgroup.iter().all(|map| keeps_edges(&map)));
            assert!(expected > 8 || subgroup.len() + 1 == expected);
        });
    }
}
