//! The strongly connected components of a graph, by Tarjan's algorithm with its stack on the heap.

use crate::base::resources::poll_limits;

const UNSEEN: u32 = u32::MAX;
const DONE: u32 = u32::MAX - 1;

/// The components that the roots lead to. Each comes after all those that it leads to.
pub fn components<Next: Iterator<Item = usize>>(
    nodes: usize,
    roots: impl IntoIterator<Item = usize>,
    successors: impl Fn(usize) -> Next,
) -> Vec<Vec<usize>> {
    // A node's number is its place among the open ones.
    let mut numbers = vec![UNSEEN; nodes];
    let mut open = Vec::new();
    let mut found = Vec::new();
    // Each node on the path, the lowest number that it is known to reach, and its edges yet to follow.
    let mut path: Vec<(usize, u32, Next)> = Vec::new();
    for root in roots {
        let mut entering = Some(root).filter(|&root| numbers[root] == UNSEEN);
        loop {
            poll_limits(1);
            if let Some(node) = entering.take() {
                numbers[node] = open.len() as u32;
                open.push(node);
                path.push((node, numbers[node], successors(node)));
            }
            let Some((node, lowest, edges)) = path.last_mut() else {
                break;
            };
            if let Some(next) = edges.next() {
                match numbers[next] {
                    UNSEEN => entering = Some(next),
                    number => *lowest = number.min(*lowest),
                }
                continue;
            }
            let node = *node;
            let lowest = *lowest;
            path.pop();
            if lowest == numbers[node] {
                let component = open.split_off(lowest as usize);
                for &member in component.iter() {
                    numbers[member] = DONE;
                }
                found.push(component);
            } else if let Some((_, outer, _)) = path.last_mut() {
                *outer = lowest.min(*outer);
            }
        }
    }
    found
}
