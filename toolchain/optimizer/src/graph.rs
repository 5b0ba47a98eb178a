//! Strongly connected components, by Tarjan's algorithm.

use scm_languages::deep;

/// The components of a graph whose node `i` points to `edges[i]`. Each comes after all that it
/// points to, and its members are in depth-first postorder.
pub(crate) fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut search = Search { edges, numbers: vec![0; edges.len()], count: 0, open: Vec::new(), found: Vec::new() };
    for node in 0..edges.len() {
        search.visit(node);
    }
    search.found
}

struct Search<'a> {
    edges: &'a [Vec<usize>],
    /// Zero before a node is visited, and `usize::MAX` once it is in a component.
    numbers: Vec<usize>,
    count: usize,
    /// The nodes that are finished but in no component yet.
    open: Vec<usize>,
    found: Vec<Vec<usize>>,
}

impl Search<'_> {
    /// The lowest number of a node without a component that `node` reaches.
    fn visit(&mut self, node: usize) -> usize {
        if self.numbers[node] != 0 {
            return self.numbers[node];
        }
        self.count += 1;
        let (number, first) = (self.count, self.open.len());
        self.numbers[node] = number;
        let lowest = deep(|| self.edges[node].iter().fold(number, |lowest, &next| lowest.min(self.visit(next))));
        self.open.push(node);
        if lowest == number {
            let members = self.open.split_off(first);
            members.iter().for_each(|&member| self.numbers[member] = usize::MAX);
            self.found.push(members);
        }
        lowest
    }
}

/// Deals `items` into the groups whose indexes `groups` lists.
pub(crate) fn partition<T>(items: Vec<T>, groups: &[Vec<usize>]) -> Vec<Vec<T>> {
    let mut items: Vec<_> = items.into_iter().map(Some).collect();
    groups.iter().map(|group| group.iter().filter_map(|&index| items[index].take()).collect()).collect()
}

#[test]
fn components_follow_what_they_point_to() {
    let edges = [vec![1], vec![2, 3], vec![0], vec![3], vec![2]];
    assert_eq!(components(&edges), [vec![3], vec![2, 1, 0], vec![4]]);
}
