//! Finds rearrangements of a directed graph that keep its arrows and its colours.
//!
//! Vertices are told apart by their neighbours' colours, and one of several that stay alike is matched with
//! each in turn. Colours are hashes, so every match is checked against the arrows in the end.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::resources::poll_limits;
use crate::rules::lang::with_stack;

/// Each one costs time at every node, and a few already fold most of what there is to fold.
const MOST_FOUND: usize = 7;
const MOST_STEPS: usize = 10_000_000;

/// Which vertex is matched next. It decides which maps are kept of a group that has too many.
#[derive(Clone, Copy)]
pub enum Branching {
    InOrder,
    LargestClass,
}

/// Each gives the image of every vertex. `arrows` has each vertex's targets in ascending order.
pub fn find(arrows: &[Vec<usize>], colours: Vec<u64>, branching: Branching) -> Vec<Vec<usize>> {
    let mut search = Search {
        arrows,
        branching,
        first_colours: colours.clone(),
        found: Vec::new(),
        steps: 0,
    };
    let colours = search.refined(colours);
    search.extend(&colours, &colours);
    search.found
}

fn mixed(colour: u64, salt: u64) -> u64 {
    let product = (colour ^ salt)
        .wrapping_add(1)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (product ^ product >> 29)
        .wrapping_mul(0xd6e8_feb8_6659_fd93)
        .rotate_left(31)
}

struct Search<'a> {
    arrows: &'a [Vec<usize>],
    branching: Branching,
    first_colours: Vec<u64>,
    found: Vec<Vec<usize>>,
    steps: usize,
}

impl Search<'_> {
    fn refined(&mut self, mut colours: Vec<u64>) -> Vec<u64> {
        let mut classes = 0;
        while self.steps < MOST_STEPS {
            let mut next = Vec::from_iter(colours.iter().map(|&colour| mixed(colour, 0)));
            for (source, targets) in self.arrows.iter().enumerate() {
                self.steps += 4 + targets.len();
                poll_limits(1 + targets.len() / 8);
                for &target in targets {
                    next[source] = next[source].wrapping_add(mixed(colours[target], 1 << 62));
                    next[target] = next[target].wrapping_add(mixed(colours[source], 1 << 63));
                }
            }
            colours = next;
            let count = FxHashSet::from_iter(&colours).len();
            if std::mem::replace(&mut classes, count) >= count {
                break;
            }
        }
        colours
    }

    fn singled_out(&mut self, colours: &[u64], vertex: usize) -> Vec<u64> {
        let mut colours = colours.to_vec();
        colours[vertex] = mixed(colours[vertex], 1 << 61);
        self.refined(colours)
    }

    /// Looks for maps that take each vertex to one whose colour in `images` is its own in `sources`.
    fn extend(&mut self, sources: &[u64], images: &[u64]) {
        let mut classes: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
        for (vertex, colour) in images.iter().enumerate() {
            classes.entry(*colour).or_default().push(vertex);
        }
        let options: Option<Vec<&Vec<usize>>> =
            sources.iter().map(|colour| classes.get(colour)).collect();
        let Some(options) = options else { return };
        let mut unmatched = (0..sources.len()).filter(|&vertex| options[vertex].len() > 1);
        let open = match self.branching {
            Branching::InOrder => unmatched.next(),
            Branching::LargestClass => unmatched.max_by_key(|&vertex| options[vertex].len()),
        };
        let Some(open) = open else {
            return self.check(options.iter().map(|class| class[0]).collect());
        };
        let sources = self.singled_out(sources, open);
        for &image in options[open] {
            if self.found.len() < MOST_FOUND && self.steps < MOST_STEPS {
                let images = self.singled_out(images, image);
                with_stack(|| self.extend(&sources, &images));
            }
        }
    }

    fn check(&mut self, map: Vec<usize>) {
        let is_kept = |(source, targets): (usize, &Vec<usize>)| {
            self.first_colours[source] == self.first_colours[map[source]]
                && targets
                    .iter()
                    .all(|&target| self.arrows[map[source]].binary_search(&map[target]).is_ok())
        };
        let is_one_to_one = FxHashSet::from_iter(&map).len() == map.len();
        if is_one_to_one && !map.is_sorted() && self.arrows.iter().enumerate().all(is_kept) {
            self.found.push(map);
        }
    }
}
