//! Compares the languages of two nonterminals, by the subset construction from the leaves up.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use super::grammar::{Grammar, Nonterminal};

/// For each root, whether it derives a tree that the other does not. `None` if the budget runs out.
pub fn trees_only_in(grammar: &Grammar, roots: [Nonterminal; 2], mut budget: u64) -> Option<[bool; 2]> {
    let mut uses = vec![Vec::new(); grammar.count()];
    let mut found: BTreeMap<(usize, usize), BTreeSet<Nonterminal>> = BTreeMap::new();
    for production in &grammar.productions {
        match production.children[..] {
            [] => found.entry((production.symbol, 0)).or_default().extend([production.left]),
            _ => production
                .children
                .iter()
                .enumerate()
                .for_each(|(position, child)| uses[*child].push((production, position))),
        }
    }
    // Each subset is all the nonterminals that derive some one tree.
    let mut subsets: IndexSet<BTreeSet<Nonterminal>> = IndexSet::new();
    let mut containing: Vec<Vec<usize>> = vec![Vec::new(); grammar.count()];
    let mut next = 0;
    loop {
        for mut subset in std::mem::take(&mut found).into_values() {
            let mut waiting: Vec<Nonterminal> = subset.iter().copied().collect();
            while let Some(member) = waiting.pop() {
                budget = budget.checked_sub(1 + grammar.includers[member].len() as u64)?;
                waiting.extend(grammar.includers[member].iter().filter(|wider| subset.insert(**wider)));
            }
            subsets.insert(subset);
        }
        let Some(subset) = subsets.get_index(next) else { break };
        subset.iter().for_each(|member| containing[*member].push(next));
        for (production, position) in subset.iter().flat_map(|member| &uses[*member]) {
            let partners = if let [_, _] = production.children[..] {
                &containing[production.children[1 - position]][..]
            } else {
                &[0]
            };
            budget = budget.checked_sub(1 + 4 * partners.len() as u64)?;
            for partner in partners {
                found.entry((production.symbol, partner * 2 + position)).or_default().insert(production.left);
            }
        }
        next += 1;
    }
    Some(
        [0, 1].map(|side| {
            subsets.iter().any(|subset| subset.contains(&roots[side]) && !subset.contains(&roots[1 - side]))
        }),
    )
}

#[cfg(test)]
mod tests {
    use super::super::grammar::Production;
    use super::*;

    /// Words over two letters whose `length`th letter from the end is the first; its subsets double with `length`.
    fn add_language(grammar: &mut Grammar, length: usize) -> Nonterminal {
        let states: Vec<Nonterminal> = (0..=length).map(|_| grammar.nonterminal()).collect();
        let mut add = |left, symbol, children: &[Nonterminal]| {
            grammar.productions.push(Production { left, symbol, children: children.to_vec() })
        };
        add(states[0], 0, &[]);
        add(states[1], 1, &[states[0]]);
        for symbol in [1, 2] {
            add(states[0], symbol, &[states[0]]);
            states[1..].windows(2).for_each(|pair| add(pair[1], symbol, &[pair[0]]));
        }
        states[length]
    }

    #[test]
    fn it_decides_within_the_budget_and_gives_up_beyond_it() {
        let compare = |lengths: [usize; 2]| {
            let mut grammar = Grammar::default();
            let roots = lengths.map(|length| add_language(&mut grammar, length));
            trees_only_in(&grammar, roots, 100_000)
        };
        assert_eq!([[4, 4], [4, 5], [40, 40]].map(compare), [Some([false; 2]), Some([true; 2]), None]);
    }
}
