//! Graph patterns as data. Nodes are the letters from `a` on, and a pair is two letters.
//!
//! Two nodes of a pattern may match one node of the graph, unless a condition says otherwise.

use adopt_std::{Query, Var, count};

use super::{Graph, connected_orders};

/// A pattern to count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// A name without spaces.
    pub name: &'static str,
    /// Whether an edge must run from the first node of its pair to the second.
    pub directed: bool,
    /// The label that each node must have, by letter.
    pub labels: &'static [(char, u32)],
    edges: &'static str,
    less: &'static str,
    differ: &'static str,
}

/// The five queries of the ADOPT paper.
pub const PAPER_SHAPES: [Shape; 5] = [
    Shape::new("clique3", "ab ac bc").less("ab bc"),
    Shape::new("clique4", "ab ac ad bc bd cd").less("ab bc cd"),
    Shape::new("clique5", "ab ac ad ae bc bd be cd ce de").less("ab bc cd de"),
    Shape::new("cycle4", "ab bc cd ad").less("ab bc cd"),
    Shape::new("cycle5", "ab bc cd de ae").less("ab bc cd de"),
];

/// The next clique after the paper's.
pub const CLIQUE_6: Shape =
    Shape::new("clique6", "ab ac ad ae af bc bd be bf cd ce cf de df ef").less("ab bc cd de ef");

/// Ten more shapes: five plain, two labelled and three directed.
pub const OTHER_SHAPES: [Shape; 10] = [
    Shape::new("diamond", "ab ac bc bd cd").less("bc ad"),
    Shape::new("square", "ab bc cd ad").less("ab ac bd"),
    Shape::new("paw", "ab ac bc cd").less("ab").differ("ad bd"),
    Shape::new("bowtie", "ab ac bc cd ce de").less("ab de"),
    Shape::new("house", "ab ac bc bd de ce").less("bc de"),
    Shape::new("labelled-square", "ab bc cd ad").labels(&[('a', 0), ('b', 1), ('c', 2), ('d', 3)]),
    Shape::new("labelled-clique4", "ab ac ad bc bd cd").less("cd").labels(&[('a', 0), ('b', 1)]),
    Shape::new("directed-cycle4", "ab bc cd da").less("ab ac ad").differ("bd").directed(),
    Shape::new("feed-forward4", "ab ac ad bc bd cd").directed(),
    Shape::new("bifan", "ac ad bc bd").less("ab cd").directed(),
];

impl Shape {
    const fn new(name: &'static str, edges: &'static str) -> Shape {
        Shape { name, directed: false, labels: &[], edges, less: "", differ: "" }
    }

    const fn less(self, less: &'static str) -> Shape {
        Shape { less, ..self }
    }

    const fn differ(self, differ: &'static str) -> Shape {
        Shape { differ, ..self }
    }

    const fn labels(self, labels: &'static [(char, u32)]) -> Shape {
        Shape { labels, ..self }
    }

    const fn directed(self) -> Shape {
        Shape { directed: true, ..self }
    }

    /// Every shape.
    pub fn all() -> impl Iterator<Item = Shape> {
        PAPER_SHAPES.into_iter().chain([CLIQUE_6]).chain(OTHER_SHAPES)
    }

    /// The shape of this name.
    pub fn named(name: &str) -> Option<Shape> {
        Shape::all().find(|shape| shape.name == name)
    }

    /// The nodes, in alphabetical order.
    pub fn nodes(&self) -> Vec<char> {
        ('a'..='z').filter(|&node| self.edges.contains(node)).collect()
    }

    /// The pairs of nodes that an edge must join.
    pub fn edges(&self) -> Vec<(char, char)> {
        pairs(self.edges)
    }

    /// The pairs whose first node must have the lower id.
    pub fn rising_pairs(&self) -> Vec<(char, char)> {
        pairs(self.less)
    }

    /// The pairs whose nodes must not be the same.
    pub fn differing_pairs(&self) -> Vec<(char, char)> {
        pairs(self.differ)
    }

    /// The variable of a node.
    pub fn var(node: char) -> Var {
        Var::new(node.to_string())
    }

    /// The query that lists the matches.
    pub fn matches(&self, graph: &Graph) -> Query {
        self.with_atoms(graph, self.edges())
    }

    /// The query that counts the matches.
    pub fn count(&self, graph: &Graph) -> Query {
        self.matches(graph).select([count()])
    }

    /// [`Shape::count`] with its atoms in a random order, and so its variables too.
    pub fn shuffled_count(&self, graph: &Graph, seed: u64) -> Query {
        let mut edges = self.edges();
        fastrand::Rng::with_seed(seed).shuffle(&mut edges);
        self.with_atoms(graph, edges).select([count()])
    }

    /// The orders in which each node is joined to an earlier one.
    pub fn orders(&self) -> Vec<Vec<Var>> {
        let atoms: Vec<_> =
            self.edges().into_iter().map(|(x, y)| vec![Shape::var(x), Shape::var(y)]).collect();
        connected_orders(&atoms)
    }

    fn with_atoms(&self, graph: &Graph, edges: Vec<(char, char)>) -> Query {
        let relation = if self.directed { &graph.arc } else { &graph.edge };
        let mut query = Query::new();
        for (x, y) in edges {
            query = query.join(relation, [Shape::var(x), Shape::var(y)]);
        }
        for &(node, label) in self.labels {
            query = query.join(&graph.node, (Shape::var(node), label));
        }
        for (x, y) in self.rising_pairs() {
            query = query.filter(Shape::var(x).lt(Shape::var(y)));
        }
        for (x, y) in self.differing_pairs() {
            query = query.filter(Shape::var(x).ne(Shape::var(y)));
        }
        query
    }
}

fn pairs(text: &str) -> Vec<(char, char)> {
    let pair = |word: &str| word.chars().next().zip(word.chars().last());
    text.split_whitespace().filter_map(pair).collect()
}
