//! Finds the permutations of a structure's points that take its root to itself.
//!
//! This is individualisation and refinement, after McKay. Points are told apart by where they stand, and one of
//! several that stay alike is matched with each in turn. Colours are hashes, and only steer the search: a
//! permutation counts once every vertex's image has been looked up.

use rustc_hash::FxHashSet;

use super::structure::{Form, Label, Structure, Vertex};
use super::{Permutation, orbits};
use crate::base::resources::poll_limits;
use crate::rules::lang::with_stack;

/// In members that are hashed. When it runs out, some permutations are missed.
const MOST_WORK: usize = 60_000_000;
/// Looking a vertex up takes about as long as hashing this many members.
const LOOKING_UP: usize = 20;

pub struct Search<'a> {
    structure: &'a Structure,
    root: Vertex,
    /// The vertices below the root that are no points, in order.
    inner: Vec<Inner>,
    members: Vec<u32>,
    /// By vertex: a hash of all that is below it, and one of all that is above it.
    below: Vec<u64>,
    above: Vec<u64>,
    work_left: usize,
}

struct Inner {
    vertex: u32,
    members: std::ops::Range<u32>,
    seed: u64,
    /// What is added to a member's hash for each place that it has before it. It is 0 in a set.
    stride: u64,
}

#[inline]
fn mixed(value: u64) -> u64 {
    let product = (value ^ value >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (product ^ product >> 29).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

fn count_colours(colours: &[u64]) -> usize {
    FxHashSet::from_iter(colours.iter().copied()).len()
}

/// Each point after its colour, in order.
fn by_colour(colours: &[u64]) -> Vec<(u64, usize)> {
    let mut points = Vec::from_iter(colours.iter().copied().zip(0..));
    points.sort_unstable();
    points
}

fn classes(points: &[(u64, usize)]) -> impl Iterator<Item = &[(u64, usize)]> {
    points.chunk_by(|one, other| one.0 == other.0)
}

/// The points of the first class that has several.
fn open_class(colours: &[u64]) -> Option<Vec<usize>> {
    let points = by_colour(colours);
    let open = classes(&points).filter(|own| own.len() > 1);
    let first = open.min_by_key(|class| class[0].1)?;
    Some(first.iter().map(|&(_, point)| point).collect())
}

/// The likeliest map between two colourings: it moves as little as it can, and otherwise exchanges in pairs.
fn guess(sources: &[u64], images: &[u64]) -> Option<Permutation> {
    let mut map = vec![None; sources.len()];
    for pair in classes(&by_colour(sources)).zip(classes(&by_colour(images))) {
        if let (&[(_, source)], &[(_, image)]) = pair {
            map[source] = Some(image);
        }
    }
    for point in 0..map.len() {
        if let Some(image) = map[point] {
            map[image].get_or_insert(point);
        }
    }
    let map = Vec::from_iter((0..map.len()).map(|point| map[point].unwrap_or(point) as u32));
    let keeps_colours = (0..map.len()).all(|point| sources[point] == images[map[point] as usize]);
    (keeps_colours && FxHashSet::from_iter(&map).len() == map.len()).then_some(map)
}

impl<'a> Search<'a> {
    pub fn new(structure: &'a Structure, root: Vertex) -> Self {
        let count = structure.vertices.len();
        let mut is_live = vec![false; count];
        is_live[root.0 as usize] = true;
        let mut inner = Vec::new();
        let mut members = Vec::new();
        for (index, (form, own)) in structure.vertices.iter().enumerate().rev() {
            let (Label(kind, number), stride) = match *form {
                Form::List(label) if is_live[index] => (label, 0x2545_f491_4f6c_dd1d),
                Form::Set(label) if is_live[index] => (label, 0),
                _ => continue,
            };
            let first = members.len() as u32;
            for member in own {
                is_live[member.0 as usize] = true;
                members.push(member.0);
            }
            inner.push(Inner {
                vertex: index as u32,
                members: first..members.len() as u32,
                seed: mixed(mixed(number as u64 ^ stride).wrapping_add(1 + u64::from(kind))),
                stride,
            });
        }
        inner.reverse();
        Self {
            structure,
            root,
            inner,
            members,
            below: vec![0; count],
            above: vec![0; count],
            work_left: MOST_WORK,
        }
    }

    /// By point: a hash that is the same for points which are members of just the same vertices.
    pub fn places(&self) -> Vec<u64> {
        let mut places = vec![0u64; self.below.len()];
        for inner in &self.inner {
            for at in inner.members.clone() {
                let place = &mut places[self.members[at as usize] as usize];
                *place = place.wrapping_add(mixed(1 + u64::from(inner.vertex)));
            }
        }
        let points = self.structure.points.iter();
        points.map(|point| places[point.0 as usize]).collect()
    }

    /// Generators of the permutations that keep each point's colour.
    pub fn generators(&mut self, colours: &[u64]) -> Vec<Permutation> {
        // 1. Points are singled out until no two are alike.
        let mut path = vec![self.refined(colours.to_vec())];
        while let Some(class) = open_class(&path[path.len() - 1]).filter(|_| self.work_left > 0) {
            let next = self.singled_out(&path[path.len() - 1], class[0]);
            path.push(next);
        }
        // 2. From the last back, each is matched with those of its class that are not yet in its orbit.
        let mut found = Vec::new();
        for pair in path.windows(2).rev() {
            let class = open_class(&pair[0]).expect("a point was singled out here");
            let mut tried = vec![class[0]];
            let mut least = orbits(colours.len(), &found);
            for &image in &class[1..] {
                if self.work_left == 0 || tried.iter().any(|&own| least[own] == least[image]) {
                    continue;
                }
                tried.push(image);
                let images = self.singled_out(&pair[0], image);
                if let Some(map) = self.extend(&pair[1], &images, [colours; 2]) {
                    found.push(map);
                    least = orbits(colours.len(), &found);
                }
            }
        }
        found
    }

    /// A permutation that takes each point to one whose colour in `images` is its own in `sources`.
    pub fn matching(&mut self, sources: &[u64], images: &[u64]) -> Option<Permutation> {
        let refined = [sources, images].map(|colours| self.refined(colours.to_vec()));
        self.extend(&refined[0], &refined[1], [sources, images])
    }

    /// `given` are the colours before any refinement, which are exact.
    fn extend(
        &mut self,
        sources: &[u64],
        images: &[u64],
        given: [&[u64]; 2],
    ) -> Option<Permutation> {
        let [own, others] = [sources, images].map(|colours| {
            let mut sorted = colours.to_vec();
            sorted.sort_unstable();
            sorted
        });
        if own != others {
            return None;
        }
        let keeps_colours = |map: &Permutation| {
            (0..map.len()).all(|point| given[0][point] == given[1][map[point] as usize])
        };
        if let Some(map) = guess(sources, images).filter(keeps_colours)
            && self.keeps_root(&map)
        {
            return Some(map);
        }
        let open = open_class(sources)?[0];
        let mut options =
            Vec::from_iter((0..images.len()).filter(|&own| images[own] == sources[open]));
        options.sort_by_key(|&image| image != open);
        let sources = self.singled_out(sources, open);
        options.into_iter().find_map(|image| {
            let images = (self.work_left > 0).then(|| self.singled_out(images, image))?;
            with_stack(|| self.extend(&sources, &images, given))
        })
    }

    fn singled_out(&mut self, colours: &[u64], point: usize) -> Vec<u64> {
        let mut colours = colours.to_vec();
        colours[point] = mixed(!colours[point]);
        self.refined(colours)
    }

    fn refined(&mut self, mut colours: Vec<u64>) -> Vec<u64> {
        let mut count = count_colours(&colours);
        loop {
            self.refine_once(&mut colours);
            let before = std::mem::replace(&mut count, count_colours(&colours));
            if count <= before || count == colours.len() || self.work_left == 0 {
                return colours;
            }
        }
    }

    /// Hashes the colours up to the root, and the vertices' hashes down to the points again.
    fn refine_once(&mut self, colours: &mut [u64]) {
        let work = 2 * (self.members.len() + self.inner.len()) + LOOKING_UP * colours.len();
        self.work_left = self.work_left.saturating_sub(work);
        poll_limits(work / 16);
        let points = &self.structure.points;
        for (point, &colour) in points.iter().zip(colours.iter()) {
            self.below[point.0 as usize] = colour;
        }
        let members =
            |inner: &Inner| &self.members[inner.members.start as usize..inner.members.end as usize];
        for inner in &self.inner {
            let mut salt = inner.seed;
            let mut hash = inner.seed;
            for &member in members(inner) {
                salt = salt.wrapping_add(inner.stride);
                hash = hash.wrapping_add(mixed(self.below[member as usize] ^ salt));
            }
            self.below[inner.vertex as usize] = hash;
        }
        self.above.fill(0);
        for inner in self.inner.iter().rev() {
            let vertex = inner.vertex as usize;
            let mut context = mixed(self.above[vertex]) ^ self.below[vertex];
            for &member in members(inner) {
                context = context.wrapping_add(inner.stride);
                let above = &mut self.above[member as usize];
                *above = above.wrapping_add(mixed(context));
            }
        }
        for (point, colour) in points.iter().zip(colours) {
            *colour = mixed(*colour ^ 1).wrapping_add(self.above[point.0 as usize]);
        }
    }

    fn keeps_root(&mut self, map: &[u32]) -> bool {
        let Structure {
            vertices, points, ..
        } = self.structure;
        let mut images = Vec::from_iter((0..vertices.len() as u32).map(Vertex));
        for (point, &image) in points.iter().zip(map) {
            images[point.0 as usize] = points[image as usize];
        }
        let mut sought = (Form::Point(0), Vec::new());
        for inner in &self.inner {
            let (form, members) = &vertices[inner.vertex as usize];
            self.work_left = self.work_left.saturating_sub(1 + members.len());
            sought.0 = *form;
            sought.1.clear();
            sought
                .1
                .extend(members.iter().map(|member| images[member.0 as usize]));
            if sought.1 == *members {
                continue;
            } else if let Form::Set(_) = form {
                sought.1.sort_unstable();
            }
            poll_limits(4);
            self.work_left = self.work_left.saturating_sub(LOOKING_UP);
            match vertices.get_index_of(&sought) {
                Some(image) => images[inner.vertex as usize] = Vertex(image as u32),
                None => return false,
            }
        }
        images[self.root.0 as usize] == self.root
    }
}
