//! Partition refinement, as in Hopcroft's minimisation of automata.
//!
//! Blocks split until all states of a block have the same labelled transitions into the same blocks.
//! The largest part of a split keeps its block, so a state moves at most `log n` times, and only the
//! predecessors of states that moved are looked at again.

use std::collections::BTreeMap;

pub struct Transition {
    pub from: u32,
    pub label: u32,
    pub to: u32,
}

type Behaviour = Vec<(u32, u32)>;

struct Partition {
    block_of: Vec<u32>,
    /// Each state's index among the members of its block.
    position: Vec<usize>,
    members: Vec<Vec<u32>>,
    /// What the members of each block did when last looked at.
    behaviour: Vec<Option<Behaviour>>,
}

/// Gives for each state the least one that it cannot be told from. States marked `alone` equal no other.
pub fn refine(alone: &[bool], transitions: &[Transition]) -> Vec<u32> {
    let count = alone.len();
    let (mut outgoing, mut predecessors) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for transition in transitions.iter().filter(|transition| !alone[transition.from as usize]) {
        outgoing[transition.from as usize].push((transition.label, transition.to));
        predecessors[transition.to as usize].push(transition.from);
    }
    let all: Vec<u32> = (0..count as u32).collect();
    let mut partition = Partition {
        block_of: vec![0; count],
        position: (0..count).collect(),
        members: vec![all.clone()],
        behaviour: vec![None],
    };
    let (single, mut doubtful): (Vec<u32>, Vec<u32>) = all.iter().partition(|state| alone[**state as usize]);
    single.into_iter().for_each(|state| partition.move_out(&[state], None));
    while !doubtful.is_empty() {
        let mut changed: BTreeMap<u32, BTreeMap<Behaviour, Vec<u32>>> = BTreeMap::new();
        for state in doubtful {
            let block = partition.block_of[state as usize];
            let mut behaviour: Behaviour =
                outgoing[state as usize].iter().map(|(label, to)| (*label, partition.block_of[*to as usize])).collect();
            behaviour.sort_unstable();
            behaviour.dedup();
            if partition.behaviour[block as usize].as_ref() != Some(&behaviour) {
                changed.entry(block).or_default().entry(behaviour).or_default().push(state);
            }
        }
        let moved = changed.into_iter().flat_map(|(block, groups)| partition.split(block as usize, groups));
        doubtful = moved.flat_map(|state| predecessors[state as usize].iter().copied()).collect();
        doubtful.sort_unstable();
        doubtful.dedup();
    }
    let leaders: Vec<u32> =
        partition.members.iter().map(|members| members.iter().copied().min().unwrap_or(0)).collect();
    partition.block_of.iter().map(|block| leaders[*block as usize]).collect()
}

impl Partition {
    /// Splits `groups` from each other and from the rest of `block`, and returns the states that moved.
    fn split(&mut self, block: usize, groups: BTreeMap<Behaviour, Vec<u32>>) -> Vec<u32> {
        let mut parts: Vec<(Option<Behaviour>, Vec<u32>)> =
            groups.into_iter().map(|(key, states)| (Some(key), states)).collect();
        parts.sort_by_key(|(_, states)| states.len());
        let unchanged = self.members[block].len() - parts.iter().map(|(_, states)| states.len()).sum::<usize>();
        if let Some((behaviour, largest)) = parts.pop_if(|(_, states)| states.len() > unchanged) {
            let changed: rustc_hash::FxHashSet<u32> =
                parts.iter().flat_map(|(_, states)| states).chain(&largest).copied().collect();
            let rest: Vec<u32> = self.members[block].iter().copied().filter(|state| !changed.contains(state)).collect();
            parts.push((std::mem::replace(&mut self.behaviour[block], behaviour), rest));
        }
        let mut moved = Vec::new();
        for (behaviour, states) in parts.into_iter().filter(|(_, states)| !states.is_empty()) {
            self.move_out(&states, behaviour);
            moved.extend(states);
        }
        moved
    }

    fn move_out(&mut self, states: &[u32], behaviour: Option<Behaviour>) {
        for (index, state) in states.iter().map(|state| *state as usize).enumerate() {
            let (old, position) = (&mut self.members[self.block_of[state] as usize], self.position[state]);
            old.swap_remove(position);
            if let Some(filler) = old.get(position) {
                self.position[*filler as usize] = position;
            }
            self.block_of[state] = self.members.len() as u32;
            self.position[state] = index;
        }
        self.members.push(states.to_vec());
        self.behaviour.push(behaviour);
    }
}
