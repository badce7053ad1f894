//! Exact linear algebra on sparse vectors.

use super::Rational;
use std::collections::BTreeMap;

/// A vector: its non-zero entries by coordinate.
pub type Sparse<K> = BTreeMap<K, Rational>;

fn add_scaled<K: Ord + Clone>(target: &mut Sparse<K>, factor: &Rational, other: &Sparse<K>) {
    for (key, value) in other {
        let entry = target.entry(key.clone()).or_default();
        *entry += factor * value;
        if entry.is_zero() {
            target.remove(key);
        }
    }
}

/// A basis of the combinations of `vectors` that vanish, each as weights by index. Every combination
/// gives its highest index the weight 1, and no other combination uses that index.
pub fn dependencies<K: Ord + Clone>(vectors: impl IntoIterator<Item = Sparse<K>>) -> Vec<Sparse<usize>> {
    let mut pivots: BTreeMap<K, (Sparse<K>, Sparse<usize>)> = BTreeMap::new();
    let mut basis = Vec::new();
    'vectors: for (index, mut vector) in vectors.into_iter().enumerate() {
        let mut weights = Sparse::from([(index, Rational::ONE)]);
        while let Some((key, value)) = vector.last_key_value() {
            let Some((pivot, pivot_weights)) = pivots.get(key) else {
                pivots.insert(key.clone(), (vector, weights));
                continue 'vectors;
            };
            let factor = -(value / &pivot[key]);
            add_scaled(&mut vector, &factor, pivot);
            add_scaled(&mut weights, &factor, pivot_weights);
        }
        basis.push(weights);
    }
    basis
}
