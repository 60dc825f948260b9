//! Shapes as text, for the command and for other engines.
//!
//! An order that the conditions imply between the ends of an edge is spelled out on that edge, so
//! that another engine can filter before it joins.

use super::Shape;

impl Shape {
    /// The count in SQL, over the tables of [`Graph::relations`](super::Graph::relations).
    pub fn sql(&self) -> String {
        let (mut tables, mut conditions) = (Vec::new(), Vec::new());
        let column = |node: char| {
            let mut edges = self.edges().into_iter();
            let (x, y) = edges.find(|&(x, y)| x == node || y == node).expect("nodes lie on edges");
            format!("{x}{y}_.{}", if x == node { "src" } else { "dst" })
        };
        for (x, y) in self.edges() {
            tables.push(format!("{} {x}{y}_", self.table()));
            for (node, end) in [(x, format!("{x}{y}_.src")), (y, format!("{x}{y}_.dst"))] {
                if column(node) != end {
                    conditions.push(format!("{} = {end}", column(node)));
                }
            }
            if let Some(sign) = self.implied_sign(x, y) {
                conditions.push(format!("{x}{y}_.src {sign} {x}{y}_.dst"));
            }
        }
        for (node, label) in self.labels {
            tables.push(format!("node {node}"));
            conditions.push(format!("{node}.id = {} AND {node}.label = {label}", column(*node)));
        }
        conditions.extend(self.conditions_off_edges(column));
        format!("SELECT count(*) FROM {} WHERE {}", tables.join(", "), conditions.join(" AND "))
    }

    /// The count in Cypher, for an engine in which a match may use an edge twice.
    pub fn cypher(&self) -> String {
        let (mut paths, mut conditions) = (Vec::new(), Vec::new());
        for (x, y) in self.edges() {
            paths.push(format!("({x}:node)-[:{}]->({y}:node)", self.table()));
            conditions.extend(self.implied_sign(x, y).map(|sign| format!("{x}.id {sign} {y}.id")));
        }
        conditions.extend(self.labels.iter().map(|(node, label)| format!("{node}.tag = {label}")));
        conditions.extend(self.conditions_off_edges(|node| format!("{node}.id")));
        let filter = if conditions.is_empty() { "" } else { " WHERE " };
        format!("MATCH {}{filter}{} RETURN count(*)", paths.join(", "), conditions.join(" AND "))
    }

    /// The count in the rule notation.
    pub fn rule(&self) -> String {
        let edges = self.edges().into_iter().map(|(x, y)| format!("{}({x}, {y})", self.table()));
        let labels = self.labels.iter().map(|(node, label)| format!("node({node}, {label})"));
        let rising = self.rising_pairs().into_iter().map(|(x, y)| format!("{x} < {y}"));
        let differing = self.differing_pairs().into_iter().map(|(x, y)| format!("{x} != {y}"));
        let body: Vec<_> = edges.chain(labels).chain(rising).chain(differing).collect();
        format!("q(count()) :- {}", body.join(", "))
    }

    fn table(&self) -> &'static str {
        if self.directed { "arc" } else { "edge" }
    }

    fn is_below(&self, x: char, y: char) -> bool {
        let mut pairs = self.rising_pairs().into_iter();
        pairs.any(|(low, high)| low == x && (high == y || self.is_below(high, y)))
    }

    fn implied_sign(&self, x: char, y: char) -> Option<char> {
        self.is_below(x, y).then_some('<').or(self.is_below(y, x).then_some('>'))
    }

    fn conditions_off_edges(&self, id: impl Fn(char) -> String) -> Vec<String> {
        let is_edge = |x, y| self.edges().iter().any(|&edge| edge == (x, y) || edge == (y, x));
        let rising = self.rising_pairs().into_iter().filter(|&(x, y)| !is_edge(x, y));
        let rising = rising.map(|(x, y)| format!("{} < {}", id(x), id(y)));
        let differing = self.differing_pairs().into_iter();
        rising.chain(differing.map(|(x, y)| format!("{} <> {}", id(x), id(y)))).collect()
    }
}
