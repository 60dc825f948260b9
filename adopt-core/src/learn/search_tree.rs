//! UCT's tree over order prefixes. It grows by one node per update.

use alloc::vec;
use alloc::vec::Vec;

use crate::attribute::Attribute;

#[derive(Clone, Debug)]
pub(super) struct SearchTree {
    /// The first is the empty prefix.
    nodes: Vec<Node>,
}

#[derive(Clone, Debug, Default)]
struct Node {
    visits: f64,
    rewards: f64,
    children: Vec<(Attribute, usize)>,
}

impl Node {
    fn child(&self, attribute: Attribute) -> Option<usize> {
        self.children.iter().find(|child| child.0 == attribute).map(|child| child.1)
    }
}

impl SearchTree {
    pub(super) fn new() -> Self {
        Self { nodes: vec![Node::default()] }
    }

    /// Follows the highest upper confidence bounds down, and returns the prefix at which it leaves
    /// the tree. `options` gives what may follow a prefix, in the order in which to try it first.
    pub(super) fn descend(
        &self,
        weight: f64,
        mut options: impl FnMut(&[Attribute]) -> Vec<Attribute>,
    ) -> Vec<Attribute> {
        let (mut prefix, mut node) = (Vec::new(), &self.nodes[0]);
        loop {
            if let Some(untried) =
                options(&prefix).into_iter().find(|&next| node.child(next).is_none())
            {
                prefix.push(untried);
                return prefix;
            }
            let bound = |&(_, child): &(Attribute, usize)| {
                let Node { visits, rewards, .. } = self.nodes[child];
                rewards / visits + weight * libm::sqrt(libm::log(node.visits) / visits)
            };
            let best = node.children.iter().rev().max_by(|a, b| bound(a).total_cmp(&bound(b)));
            let Some(&(attribute, child)) = best else { return prefix };
            prefix.push(attribute);
            node = &self.nodes[child];
        }
    }

    /// Credits each prefix of `order` that is in the tree, and the first that is not.
    pub(super) fn update(&mut self, order: &[Attribute], reward: f64) {
        let mut at = 0;
        self.nodes[at].visits += 1.0;
        for &attribute in order {
            let known = self.nodes[at].child(attribute);
            let child = known.unwrap_or(self.nodes.len());
            if known.is_none() {
                self.nodes[at].children.push((attribute, child));
                self.nodes.push(Node::default());
            }
            self.nodes[child].visits += 1.0;
            self.nodes[child].rewards += reward;
            if known.is_none() {
                return;
            }
            at = child;
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.nodes.len() * (size_of::<Node>() + size_of::<(Attribute, usize)>())
    }
}

#[cfg(test)]
mod tests {
    use alloc::string::String;

    use super::*;

    fn order(letters: &str) -> Vec<Attribute> {
        letters.bytes().map(|letter| Attribute::new(usize::from(letter - b'A'))).collect()
    }

    #[test]
    fn each_episode_adds_the_first_prefix_that_is_missing() {
        let mut tree = SearchTree::new();
        for letters in ["ABC", "BCA", "CBA", "ABC", "ACB", "CBA", "CAB", "CBA"] {
            tree.update(&order(letters), 0.1);
        }
        let mut names = vec![String::new(); tree.nodes.len()];
        for (parent, node) in tree.nodes.iter().enumerate() {
            for &(attribute, child) in &node.children {
                names[child] = alloc::format!(
                    "{}{}",
                    names[parent],
                    char::from(b'A' + attribute.index() as u8)
                );
            }
        }
        assert_eq!(names[1..], ["A", "B", "C", "AB", "AC", "CB", "CA", "CBA"]);
    }

    #[test]
    fn the_weight_trades_a_good_mean_against_few_visits() {
        let mut tree = SearchTree::new();
        (0..9).for_each(|_| tree.update(&order("A"), 0.5));
        tree.update(&order("B"), 0.4);
        let first = |weight| {
            tree.descend(weight, |prefix| order(if prefix.is_empty() { "AB" } else { "" }))
        };
        // The bounds are equal at a weight of 0.1 / (sqrt(ln 10) * (1 - 1/3)) = 0.0989.
        assert_eq!((first(0.098), first(0.1)), (order("A"), order("B")));
    }
}
