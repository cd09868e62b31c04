//! Labelled lists and multisets, nested over some points. Equal ones are one vertex.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::resources::poll_limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Vertex(pub(super) u32);

/// A kind of vertex, and a number that goes with it. Only their being equal matters here.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Label(pub u8, pub i64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    /// With its number among the points.
    Point(u32),
    List(Label),
    /// Its members are in ascending order, and may repeat.
    Set(Label),
}

/// Each vertex comes after its members.
#[derive(Default)]
pub struct Structure {
    pub(super) vertices: IndexSet<(Form, Vec<Vertex>), FxBuildHasher>,
    pub(super) points: Vec<Vertex>,
    size: usize,
}

impl Structure {
    /// Vertices and members together, counted each time that they were asked for.
    pub fn size(&self) -> usize {
        self.size
    }

    pub fn point_count(&self) -> usize {
        self.points.len()
    }

    /// A new one, whose number is the count so far.
    pub fn point(&mut self) -> Vertex {
        let vertex = self.add(Form::Point(self.points.len() as u32), Vec::new());
        self.points.push(vertex);
        vertex
    }

    pub fn list(&mut self, label: Label, members: Vec<Vertex>) -> Vertex {
        self.add(Form::List(label), members)
    }

    pub fn set(&mut self, label: Label, mut members: Vec<Vertex>) -> Vertex {
        members.sort_unstable();
        self.add(Form::Set(label), members)
    }

    /// The members of a set with this label.
    pub fn members_of(&self, vertex: Vertex, label: Label) -> Option<&[Vertex]> {
        let (form, members) = &self.vertices[vertex.0 as usize];
        (*form == Form::Set(label)).then_some(members)
    }

    fn add(&mut self, form: Form, members: Vec<Vertex>) -> Vertex {
        poll_limits(4 + members.len());
        self.size += 4 + members.len();
        Vertex(self.vertices.insert_full((form, members)).0 as u32)
    }
}
