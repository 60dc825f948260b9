//! A graph without loops or repeated edges, as the three relations that shapes read.

use adopt_std::{Relation, Result};

/// Nodes carry one of this many labels.
const LABELS: u32 = 4;

/// Where a generated graph's nodes of high degree lie among the ids.
#[derive(Clone, Copy, Debug)]
pub enum Hubs {
    /// At the lowest ids.
    Low,
    /// At the highest ids.
    High,
    /// Anywhere.
    Scattered,
}

impl Hubs {
    /// Every placement.
    pub const ALL: [Hubs; 3] = [Hubs::Low, Hubs::High, Hubs::Scattered];
}

/// A labelled graph, both with and without the directions of its edges.
#[derive(Clone)]
pub struct Graph {
    /// `edge(src, dst)`: every edge in both directions.
    pub edge: Relation,
    /// `arc(src, dst)`: every edge in its own direction.
    pub arc: Relation,
    /// `node(id, label)`, in rising order. The label is a hash of the id.
    pub node: Relation,
}

impl Graph {
    /// The graph of these directed edges, less loops and repeats.
    pub fn new(pairs: impl IntoIterator<Item = (u32, u32)>) -> Graph {
        let arcs = set_of(pairs.into_iter().filter(|(from, to)| from != to));
        let edges = set_of(arcs.iter().flat_map(|&(from, to)| [(from, to), (to, from)]));
        let nodes = set_of(edges.iter().map(|&(id, _)| (id, label(id))));
        Graph {
            edge: relation("edge", ["src", "dst"], &edges),
            arc: relation("arc", ["src", "dst"], &arcs),
            node: relation("node", ["id", "label"], &nodes),
        }
    }

    /// The graph of [`Graph::zipf_pairs`].
    pub fn zipf(edges: usize, hubs: Hubs) -> Graph {
        Graph::new(Graph::zipf_pairs(edges, hubs))
    }

    /// Random edges, eight for each node, whose ends fall on the node of rank `r` in proportion to
    /// `r^-0.75`. The three placements of hubs are one graph under different ids.
    pub fn zipf_pairs(edges: usize, hubs: Hubs) -> impl Iterator<Item = (u32, u32)> {
        let mut ids: Vec<u32> = (0..edges.div_ceil(8) as u32).collect();
        match hubs {
            Hubs::Low => {}
            Hubs::High => ids.reverse(),
            Hubs::Scattered => fastrand::Rng::with_seed(1).shuffle(&mut ids),
        }
        let mut random = fastrand::Rng::with_seed(2);
        let mut end = move || {
            let uniform = random.f64();
            ids[(uniform * uniform * uniform * uniform * ids.len() as f64) as usize]
        };
        (0..edges).map(move |_| (end(), end()))
    }

    /// Drops the graph's indexes, so that the next query builds its own.
    pub fn without_indexes(&self) -> &Graph {
        [&self.edge, &self.arc, &self.node].into_iter().for_each(Relation::clear_indexes);
        self
    }

    /// Every edge once, with its lower end first, in rising order.
    pub fn rising_edges(&self) -> Result<Vec<(u32, u32)>> {
        let mut edges = pairs_of(&self.edge)?;
        edges.retain(|(from, to)| from < to);
        Ok(edges)
    }

    /// The relations under their names in SQL.
    pub fn relations(&self) -> Vec<(String, Relation)> {
        let named = [("edge", &self.edge), ("arc", &self.arc), ("node", &self.node)];
        named.map(|(name, relation)| (name.to_owned(), relation.clone())).into()
    }

    /// The id at or below which lie `percent` of the nodes.
    pub fn percentile(&self, percent: usize) -> u32 {
        let row = self.node.row((self.node.len() * percent).div_ceil(100).saturating_sub(1));
        row.and_then(|row| row.get(0).ok()).unwrap_or(u32::MAX)
    }
}

/// The rows of a relation whose first two columns hold ids.
pub fn pairs_of(relation: &Relation) -> Result<Vec<(u32, u32)>> {
    relation.rows().map(|row| Ok((row.get(0)?, row.get(1)?))).collect()
}

fn label(id: u32) -> u32 {
    (id.wrapping_mul(0x9E37_79B9) >> 16) % LABELS
}

fn set_of(pairs: impl Iterator<Item = (u32, u32)>) -> Vec<(u32, u32)> {
    let mut pairs: Vec<_> = pairs.collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

fn relation(name: &str, columns: [&str; 2], pairs: &[(u32, u32)]) -> Relation {
    let relation = Relation::from_pairs(pairs.iter().copied()).named(name);
    relation.with_names(columns).expect("two names fit two columns")
}
