//! Strongly connected components, found without recursion: a graph may be as long as the input.

/// The component of each node. An edge never leads to a component with a greater number.
pub(crate) fn components(successors: &[Vec<usize>]) -> Vec<usize> {
    const UNSET: usize = usize::MAX;
    let count = successors.len();
    let (mut index, mut lowest, mut component) = (vec![UNSET; count], vec![UNSET; count], vec![UNSET; count]);
    let (mut visited, mut found) = (0, 0);
    let mut unassigned = Vec::new();
    for root in 0..count {
        let mut path = if index[root] == UNSET { vec![(root, 0)] } else { Vec::new() };
        while let Some((node, edge)) = path.pop() {
            if edge == 0 {
                (index[node], lowest[node]) = (visited, visited);
                visited += 1;
                unassigned.push(node);
            }
            if let Some(&next) = successors[node].get(edge) {
                path.push((node, edge + 1));
                if index[next] == UNSET {
                    path.push((next, 0));
                } else if component[next] == UNSET {
                    lowest[node] = lowest[node].min(index[next]);
                }
                continue;
            }
            if let Some(&(parent, _)) = path.last() {
                lowest[parent] = lowest[parent].min(lowest[node]);
            }
            if lowest[node] == index[node] {
                while let Some(member) = unassigned.pop() {
                    component[member] = found;
                    if member == node {
                        break;
                    }
                }
                found += 1;
            }
        }
    }
    component
}

/// The members of each component, so that an edge never leads to a later one.
pub(crate) fn grouped(component: &[usize]) -> Vec<Vec<usize>> {
    let mut groups = vec![Vec::new(); component.iter().max().map_or(0, |last| last + 1)];
    for (node, &group) in component.iter().enumerate() {
        groups[group].push(node);
    }
    groups
}

/// Whether the component with these members holds a cycle.
pub(crate) fn is_cyclic(members: &[usize], successors: &[Vec<usize>]) -> bool {
    members.len() > 1 || members.iter().any(|&node| successors[node].contains(&node))
}

#[cfg(test)]
mod tests {
    use super::components;

    #[test]
    fn groups_a_cycle_and_numbers_what_it_reaches_first() {
        assert_eq!(components(&[vec![1], vec![2, 3], vec![1], vec![]]), [2, 1, 1, 0]);
    }
}
