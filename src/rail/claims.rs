//! Who lays claim to which stretch of track. Sorted by section, so that n trains cost n log n.

use super::track::Runner;
use crate::input::line::{Direction, Layout, SectionId};
use crate::logic::Rational;

/// A train's closed stretch of one section. One that reaches the section's end also holds the point there.
struct Claim<'a> {
    /// A section's index, or the number of sections plus that of a point.
    key: usize,
    train: usize,
    direction: Direction,
    ends: [&'a Rational; 2],
}

/// The claims of all trains.
pub struct Claims<'a> {
    layout: &'a Layout,
    sorted: Vec<Claim<'a>>,
}

/// The claims for the part of `sections` between `ends`, which count along `direction`.
fn stretch<'a>(
    layout: &'a Layout,
    train: usize,
    direction: Direction,
    sections: &[SectionId],
    [from, to]: [&'a Rational; 2],
) -> impl Iterator<Item = Claim<'a>> {
    sections.iter().flat_map(move |id| {
        let section = &layout.graph[*id];
        let [entry, exit] = section.span(direction);
        let ends = [entry.max(from), exit.min(to)];
        let point = |side: usize, at| (layout.graph.node_count() + section.points[side ^ direction as usize], [at; 2]);
        let parts = [
            (ends[0] == entry).then(|| point(0, entry)),
            Some((id.index(), ends)),
            (ends[1] == exit).then(|| point(1, exit)),
        ];
        parts.into_iter().flatten().filter(move |_| ends[0] <= ends[1]).map(move |(key, ends)| Claim {
            key,
            train,
            direction,
            ends,
        })
    })
}

impl<'a> Claims<'a> {
    /// From each train's index, its direction, and sections with the positions between which it claims them.
    pub fn new(
        layout: &'a Layout,
        stretches: impl Iterator<Item = (usize, Direction, &'a [SectionId], [&'a Rational; 2])>,
    ) -> Claims<'a> {
        let mut sorted: Vec<Claim> = stretches
            .flat_map(|(train, direction, sections, ends)| stretch(layout, train, direction, sections, ends))
            .collect();
        sorted.sort_by_key(|claim| claim.key);
        Claims { layout, sorted }
    }

    /// The first position on `sections` between `ends` that a train claims which `counts`, and that train.
    pub fn first(
        &self,
        runner: &Runner,
        sections: &[SectionId],
        ends: [&Rational; 2],
        counts: impl Fn(usize) -> bool,
    ) -> Option<(Rational, usize)> {
        let (direction, mut first) = (runner.train.direction, None::<(Rational, usize)>);
        for own in stretch(self.layout, 0, direction, sections, ends) {
            let here = self.sorted[self.sorted.partition_point(|claim| claim.key < own.key)..]
                .iter()
                .take_while(|claim| claim.key == own.key);
            for other in here.filter(|other| counts(other.train)) {
                let [from, to] = if other.direction == direction {
                    other.ends.map(Rational::clone)
                } else {
                    [-other.ends[1], -other.ends[0]]
                };
                if from <= *own.ends[1] && *own.ends[0] <= to {
                    let met = (from.max(own.ends[0].clone()), other.train);
                    first = first.into_iter().chain([met]).min();
                }
            }
        }
        first
    }
}
