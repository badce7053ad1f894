//! Which assumptions bear on a goal, judged by their variables.

use crate::logic::VarSet;
use itertools::Itertools;

/// The indices of the items near `focus`. Each of `rounds` takes in the items of which at least half the
/// variables are known, so a parameter that everything shares does not pull everything in.
pub fn near(items: &[VarSet], mut focus: VarSet, rounds: usize) -> Vec<usize> {
    for _ in 0..rounds {
        let close = items.iter().filter(|vars| 2 * vars.intersection(&focus).count() >= vars.len());
        focus.extend(close.flatten().copied().collect_vec());
    }
    items.iter().positions(|vars| vars.is_subset(&focus)).collect()
}

/// The indices of the items that a chain of shared variables links with `focus`.
pub fn connected(items: &[VarSet], mut focus: VarSet) -> Vec<usize> {
    loop {
        let known = focus.len();
        for vars in items {
            if !vars.is_disjoint(&focus) {
                focus.extend(vars);
            }
        }
        if focus.len() == known {
            return items.iter().positions(|vars| vars.is_subset(&focus)).collect();
        }
    }
}
