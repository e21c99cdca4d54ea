//! Finding a redex that lies across regions.
//!
//! A plan is followed along the wires. An alternative is chosen for a region only when a wire enters
//! it, so only the regions that a match touches are multiplied out, and none is built. The answer is
//! just which regions to merge: the ordinary matcher then finds the redex within the merged one.

use std::ops::ControlFlow::{self, Break, Continue};

use rustc_hash::FxHashSet;

use super::region::Choice;
use super::skeleton::{Skeleton, Spot, Way};
use crate::engine::Sightings;
use crate::id::Id;
use crate::model::{Edition, Head};
use crate::monoidal::in_place::{CellId, End, Place, Reach, Step, Walk};
use crate::rule::Binding;
use crate::run::Meter;

/// Breaks with the regions to merge, or with none if a limit was reached.
type Outcome = ControlFlow<Vec<CellId>>;

pub(super) struct Crossing<'a> {
    skeleton: &'a Skeleton,
    walk: &'a Walk,
    meter: &'a mut Meter,
    chosen: Vec<(CellId, Choice)>,
    spots: Vec<Spot>,
    /// Whether a match within one region will do.
    anywhere: bool,
}

/// Where a wire leads, under the choices so far.
enum Arrival {
    Edge(Spot, usize),
    /// A region with no alternative chosen.
    Open(CellId),
    Interface,
}

impl Skeleton {
    /// Follows the wire at a port, through alternatives in which it is idle.
    fn arrive(
        &self,
        mut spot: Spot,
        port: usize,
        way: Way,
        choice: impl Fn(CellId) -> Option<Choice>,
    ) -> Arrival {
        let mut end = End::new(spot.cell, port);
        loop {
            let far = way.follow(self.inner(spot.region, spot.choice), end);
            if far.cell.is_edge() {
                return Arrival::Edge(
                    Spot {
                        cell: far.cell,
                        ..spot
                    },
                    far.port(),
                );
            }
            let next = way.follow(&self.net, End::new(spot.region, far.port()));
            match choice(next.cell) {
                _ if !next.cell.is_edge() => return Arrival::Interface,
                None => return Arrival::Open(next.cell),
                Some(choice) => {
                    (spot, end) = (
                        Spot {
                            region: next.cell,
                            choice,
                            cell: way.entrance(),
                        },
                        End::new(way.entrance(), next.port()),
                    )
                }
            }
        }
    }

    /// The regions of a match of `walk` that starts at `anchor` and leaves its region.
    pub fn crossing(
        &self,
        walk: &Walk,
        anchor: Spot,
        (sightings, edition): &mut (Sightings, Edition),
        meter: &mut Meter,
    ) -> Option<Vec<CellId>> {
        let occurs = |part: &Walk| {
            sightings.occurs(part, *edition, self.regions.len(), |place| {
                let region = CellId::new(place);
                let mut spots = self.regions[region].alternatives.ids().flat_map(|choice| {
                    self.inner(region, choice).edges().map(move |cell| Spot {
                        region,
                        choice,
                        cell,
                    })
                });
                spots.any(|spot| self.trace(part, spot, true, meter).is_some())
            })
        };
        walk.parts
            .iter()
            .all(occurs)
            .then(|| self.trace(walk, anchor, false, meter))?
    }

    fn trace(
        &self,
        walk: &Walk,
        anchor: Spot,
        anywhere: bool,
        meter: &mut Meter,
    ) -> Option<Vec<CellId>> {
        let mut search = Crossing {
            skeleton: self,
            walk,
            meter,
            chosen: vec![(anchor.region, anchor.choice)],
            spots: Vec::new(),
            anywhere,
        };
        search
            .try_spot(anchor, &Binding::new(&walk.equation))
            .break_value()
            .filter(|regions| !regions.is_empty())
    }

    /// The regions of a β-redex or η-redex at `anchor`, if it may have one that leaves its region.
    pub fn closed_crossing(&self, anchor: Spot, beta: bool, eta: bool) -> Option<Vec<CellId>> {
        let op = self.op(anchor);
        let (port, way, wanted) = match op.head() {
            Head::Ev if beta => (0, Way::Backward, Head::Close),
            Head::Close if beta => (0, Way::Forward, Head::Ev),
            _ => return self.eta_crossing(anchor).filter(|_| eta),
        };
        let fits = |spot: Spot, port: usize| port == 0 && self.op(spot).head() == wanted;
        self.leads_to(anchor, port, way, &fits)
            .filter(|regions| regions.len() > 1)
            .or_else(|| self.eta_crossing(anchor).filter(|_| eta))
    }

    fn eta_crossing(&self, ev: Spot) -> Option<Vec<CellId>> {
        let op = self.op(ev);
        let function = op.inputs().first().filter(|_| op.head() == Head::Ev)?;
        let frame = |spot: Spot| {
            super::flat::is_frame(self.op(spot)) && self.op(spot).outputs().last() == Some(function)
        };
        let arguments = (1..op.inputs().len()).map(|port| {
            self.leads_to(ev, port, Way::Backward, &|spot, at| {
                frame(spot) && at + 1 == port
            })
        });
        let results = (0..op.outputs().len()).map(|port| {
            self.leads_to(ev, port, Way::Forward, &|spot, at| {
                frame(spot) && at == port
            })
        });
        let regions = arguments
            .chain(results)
            .collect::<Option<Vec<_>>>()?
            .concat();
        regions
            .iter()
            .any(|&region| region != ev.region)
            .then_some(regions)
    }

    /// The regions on a way from a port to an edge that `fits`, under some choice of alternatives.
    fn leads_to(
        &self,
        from: Spot,
        port: usize,
        way: Way,
        fits: &dyn Fn(Spot, usize) -> bool,
    ) -> Option<Vec<CellId>> {
        let (mut todo, mut seen) = (vec![(from, port)], FxHashSet::default());
        while let Some((spot, port)) = todo.pop() {
            let far = way.follow(
                self.inner(spot.region, spot.choice),
                End::new(spot.cell, port),
            );
            if far.cell.is_edge() {
                if fits(
                    Spot {
                        cell: far.cell,
                        ..spot
                    },
                    far.port(),
                ) {
                    return Some(if spot.region == from.region {
                        vec![from.region]
                    } else {
                        vec![from.region, spot.region]
                    });
                }
                continue;
            }
            let next = way.follow(&self.net, End::new(spot.region, far.port()));
            if seen.insert(next) {
                todo.extend(self.regions[next.cell].alternatives.ids().map(|choice| {
                    (
                        Spot {
                            region: next.cell,
                            choice,
                            cell: way.entrance(),
                        },
                        next.port(),
                    )
                }));
            }
        }
        None
    }
}

impl Crossing<'_> {
    fn choice(&self, region: CellId) -> Option<Choice> {
        self.chosen
            .iter()
            .find(|(chosen, _)| *chosen == region)
            .map(|&(_, choice)| choice)
    }

    /// The choice for a region, if it is made or there is only one to make.
    fn settled(&self, region: CellId) -> Option<Choice> {
        self.choice(region)
            .or((self.skeleton.regions[region].alternatives.len() == 1).then(Choice::default))
    }

    fn each_choice(
        &mut self,
        region: CellId,
        mut then: impl FnMut(&mut Self, Choice) -> Outcome,
    ) -> Outcome {
        if let Some(choice) = self.choice(region) {
            return then(self, choice);
        }
        for choice in self.skeleton.regions[region].alternatives.ids() {
            self.chosen.push((region, choice));
            then(self, choice)?;
            self.chosen.pop();
        }
        Continue(())
    }

    /// Calls `then` with each edge that the wire at a place can lead to.
    fn follow(
        &mut self,
        place: Place,
        way: Way,
        then: &mut dyn FnMut(&mut Self, Spot, usize) -> Outcome,
    ) -> Outcome {
        if !self.meter.tick() {
            return Break(Vec::new());
        }
        match self
            .skeleton
            .arrive(self.spots[place.step], place.port, way, |region| {
                self.choice(region)
            }) {
            Arrival::Edge(spot, port) => then(self, spot, port),
            // The search recurses for each idle alternative, so a long run of them is merged as it is.
            Arrival::Open(_) if self.chosen.len() > self.spots.len() + 64 => Break(self.regions()),
            Arrival::Open(region) => {
                self.each_choice(region, |search, _| search.follow(place, way, then))
            }
            Arrival::Interface => Continue(()),
        }
    }

    fn try_spot(&mut self, spot: Spot, binding: &Binding) -> Outcome {
        let Some(Step::Edge { op, .. }) = self.walk.steps.get(self.spots.len()) else {
            return Continue(());
        };
        let found = self.skeleton.op(spot);
        if op.keys().head != found.keys().head || self.spots.contains(&spot) {
            return Continue(());
        }
        let mut binding = binding.clone();
        if binding.bind_label(op, found) {
            self.spots.push(spot);
            self.check_links(0, &binding)?;
            self.spots.pop();
        }
        Continue(())
    }

    fn check_links(&mut self, first: usize, binding: &Binding) -> Outcome {
        let Step::Edge { links, .. } = &self.walk.steps[self.spots.len() - 1] else {
            return Continue(());
        };
        let Some(&(from, to)) = links.get(first) else {
            return self.next_step(binding);
        };
        self.follow(from, Way::Forward, &mut |search, spot, port| {
            if (spot, port) == (search.spots[to.step], to.port) {
                search.check_links(first + 1, binding)
            } else {
                Continue(())
            }
        })
    }

    fn next_step(&mut self, binding: &Binding) -> Outcome {
        let skeleton = self.skeleton;
        match self.walk.steps.get(self.spots.len()) {
            Some(Step::Edge {
                reach: Reach::Before(place),
                ..
            }) => self.follow(*place, Way::Backward, &mut |search, spot, _| {
                search.try_spot(spot, binding)
            }),
            Some(Step::Edge {
                reach: Reach::After(place),
                ..
            }) => self.follow(*place, Way::Forward, &mut |search, spot, _| {
                search.try_spot(spot, binding)
            }),
            Some(Step::Edge { op, .. }) => {
                let head = op.keys().head;
                skeleton
                    .net
                    .edges()
                    .filter(|&region| skeleton.regions[region].heads.contains(&head))
                    .try_for_each(|region| {
                        self.each_choice(region, |search, choice| {
                            if !search.meter.tick() {
                                return Break(Vec::new());
                            }
                            skeleton
                                .inner(region, choice)
                                .shelf(head)
                                .iter()
                                .try_for_each(|&cell| {
                                    search.try_spot(
                                        Spot {
                                            region,
                                            choice,
                                            cell,
                                        },
                                        binding,
                                    )
                                })
                        })
                    })
            }
            // An idle wire can be any wire at all.
            Some(Step::Idle { .. }) if skeleton.net.len() > 1 => {
                Break(skeleton.net.edges().collect())
            }
            None if self.anywhere => Break(self.regions()),
            None if self.chosen.len() > 1
                && self.may_be_convex()
                && binding.complete(&self.walk.equation, None).is_some() =>
            {
                Break(self.regions())
            }
            _ => Continue(()),
        }
    }

    fn regions(&self) -> Vec<CellId> {
        self.chosen.iter().map(|&(region, _)| region).collect()
    }

    /// Whether no path is certain to lead out of the match and back in.
    fn may_be_convex(&self) -> bool {
        let last = self
            .chosen
            .iter()
            .map(|&(region, _)| self.skeleton.net.rank(region))
            .max();
        let mut todo: Vec<_> = self
            .walk
            .outputs
            .iter()
            .filter(|_| !self.walk.convex)
            .map(|place| (self.spots[place.step], place.port))
            .collect();
        let mut seen = FxHashSet::default();
        while let Some((spot, port)) = todo.pop() {
            let Arrival::Edge(next, _) = self
                .skeleton
                .arrive(spot, port, Way::Forward, |region| self.settled(region))
            else {
                continue;
            };
            if self.spots.contains(&next) {
                return false;
            }
            if Some(self.skeleton.net.rank(next.region)) <= last && seen.insert(next) {
                todo.extend((0..self.skeleton.op(next).outputs().len()).map(|port| (next, port)));
            }
        }
        true
    }
}
