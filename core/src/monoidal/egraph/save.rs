//! Converting a monoidal e-graph to and from its saved records.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::explain::first_summand;
use super::forest::Forest;
use super::history::{Descent, Factor, History, Origin, OriginId};
use super::links::Proved;
use super::region::{Alternative, Pass, Region, Size};
use super::sharing::{Method, Mode, Shared, Standing};
use super::skeleton::{Skeleton, hole};
use super::{Regions, flat};
use crate::diagram::Diagram;

use crate::format::extras::{SavedMethod, SavedMode};
use crate::format::monoidal::{
    FIRST_REGION, ProductId, SavedDescent, SavedFactor, SavedForest, SavedOrigin, SavedProduct,
    SavedProved, SavedRegion, SavedRegions, SavedRewrite, SavedSkeleton, SavedStanding,
};
use crate::format::{Decoder, Encoder, ensure, lookup, recast, recast_all};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, Result};
use crate::monoidal::in_place::{CellId, Net};
use crate::proof::{Segment, expand};
use crate::sort::Ordered;

impl Regions {
    pub fn save(&self, encoder: &mut Encoder) -> SavedRegions {
        let union = |&(a, b)| [recast(a), recast(b)];
        // Any other mode would be chosen again.
        let matters = |mode: &Mode| self.shared.is_some() || mode.method == Method::Refused;
        encoder.extras.mode = self.mode.filter(matters).map(save_mode);
        let skeleton = |skeleton| save_skeleton(skeleton, encoder);
        SavedRegions {
            skeletons: self.skeletons.iter().map(skeleton).collect(),
            unions: self.unions.iter().map(union).collect(),
            proved: self
                .proved
                .iter()
                .map(|it| save_proved(it, encoder))
                .collect(),
            shared: self.shared.as_ref().map(|it| save_shared(it, encoder)),
        }
    }

    pub fn load(
        saved: SavedRegions,
        decoder: &mut Decoder,
        roots: &[Diagram],
        recording: bool,
    ) -> Result<Self> {
        let mut regions = Self::new(recording);
        for [first, second] in saved.unions {
            let [a, b] = [lookup(roots, first)?, lookup(roots, second)?]
                .map(|root| root.graph().first_summand());
            ensure(
                a.check_parallel("", &b).is_ok(),
                "equal roots have one type",
            )?;
            regions.union((recast(first), &a), (recast(second), &b));
        }
        ensure(
            saved.skeletons.len() == roots.len(),
            "each root has its regions",
        )?;
        let mut loader = Loader {
            decoder,
            size: &mut regions.size,
            recording,
        };
        for (saved, root) in saved.skeletons.iter().zip(roots) {
            regions
                .skeletons
                .push(loader.skeleton(saved, root.graph())?);
        }
        roots
            .iter()
            .for_each(|root| regions.note_root(root.graph()));
        for proved in &saved.proved {
            regions.proved.push(load_proved(proved, decoder, roots)?);
        }
        if let Some((standing, forest)) = saved.shared.as_deref() {
            let forest = Forest::load(forest, decoder, recording, &regions.skeletons)?;
            let standing = match standing {
                SavedStanding::Whole => Standing::Whole,
                SavedStanding::Ahead => Standing::Ahead,
                SavedStanding::Behind => Standing::Behind,
            };
            regions.size.set_shared(forest.extent());
            let shared = regions.shared.insert(Shared::new(forest, standing));
            [shared.owed, shared.last_turn] = decoder.extras.turns;
        }
        regions.mode = decoder.extras.mode.as_ref().map(load_mode);
        ensure(
            regions.shared.is_some() || regions.mode.is_none_or(|it| it.method != Method::Sharing),
            "it has the shared trees that its rules run on",
        )?;
        Ok(regions)
    }
}

fn save_mode(mode: Mode) -> SavedMode {
    SavedMode {
        fingerprint: mode.fingerprint,
        method: match mode.method {
            Method::Listing => SavedMethod::Listing,
            Method::Ready => SavedMethod::Ready,
            Method::Refused => SavedMethod::Refused,
            Method::Sharing => SavedMethod::Sharing,
        },
        laws: mode.laws,
    }
}

fn load_mode(saved: &SavedMode) -> Mode {
    Mode {
        fingerprint: saved.fingerprint,
        method: match saved.method {
            SavedMethod::Listing => Method::Listing,
            SavedMethod::Ready => Method::Ready,
            SavedMethod::Refused => Method::Refused,
            SavedMethod::Sharing => Method::Sharing,
        },
        laws: saved.laws,
    }
}

fn save_shared(shared: &Shared, encoder: &mut Encoder) -> Box<(SavedStanding, SavedForest)> {
    let standing = match shared.standing {
        Standing::Whole => SavedStanding::Whole,
        Standing::Ahead => SavedStanding::Ahead,
        Standing::Behind => SavedStanding::Behind,
    };
    encoder.extras.turns = [shared.owed, shared.last_turn];
    Box::new((standing, shared.forest.save(encoder)))
}

fn save_proved(proved: &Proved, encoder: &mut Encoder) -> SavedProved {
    encoder.needs_version_2();
    SavedProved {
        roots: proved.roots.map(recast),
        steps: expand(&proved.links)
            .map(|raw| encoder.step(&raw))
            .collect(),
    }
}

fn load_proved(saved: &SavedProved, decoder: &mut Decoder, roots: &[Diagram]) -> Result<Proved> {
    let [a, b] = saved.roots.map(|root| lookup(roots, root));
    ensure(
        a?.graph().check_parallel("", b?.graph()).is_ok(),
        "equal roots have one type",
    )?;
    let steps = saved.steps.iter().map(|step| decoder.step(step));
    Ok(Proved {
        roots: saved.roots.map(recast),
        links: steps.map_ok(Segment::Step).try_collect()?,
    })
}

fn save_skeleton(skeleton: &Skeleton, encoder: &mut Encoder) -> SavedSkeleton {
    let (net, mut products) = (skeleton.net(), Vec::new());
    let order = net.in_order();
    let origins = skeleton
        .history()
        .into_iter()
        .flat_map(|history| history.iter());
    // The encoder numbers labels as it meets them, so the order of these fields shows in the file.
    SavedSkeleton {
        regions: order
            .iter()
            .map(|&cell| save_region(cell, skeleton.region(cell), encoder))
            .collect(),
        history: origins
            .map(|origin| save_origin(origin, &mut products, encoder))
            .collect(),
        products: products.iter().map(|graph| encoder.graph(graph)).collect(),
        outline: encoder.graph(&net.graph_in(&order)),
        vacant: recast_all(net.vacant()),
    }
}

fn save_region(cell: CellId, region: &Region, encoder: &mut Encoder) -> SavedRegion {
    let graphs = region.alternatives().iter().map(|each| each.graph());
    SavedRegion {
        cell: recast(cell),
        alternatives: graphs.map(|graph| encoder.graph(&graph)).collect(),
        origins: recast_all(region.origins()),
        rewritten: region.searched(Pass::Within),
        crossed: region.searched(Pass::Crossing),
    }
}

/// The origins of one merge are adjacent and share an outline, which is added to `products` once.
fn save_origin(
    origin: &Origin,
    products: &mut Vec<Arc<Graph>>,
    encoder: &mut Encoder,
) -> SavedOrigin {
    let graph = encoder.graph(&origin.graph);
    let descent = match &origin.descent {
        Descent::First => SavedDescent::First,
        Descent::Step(parent, raw) => SavedDescent::Step(Box::new(SavedRewrite {
            parent: recast(*parent),
            step: encoder.step(raw),
        })),
        Descent::Product(outline, factors) => {
            if products.last().map(Arc::as_ptr) != Some(Arc::as_ptr(outline)) {
                products.push(outline.clone());
            }
            SavedDescent::Product(SavedProduct {
                outline: ProductId::new(products.len() - 1),
                factors: factors.iter().map(save_factor).collect(),
            })
        }
    };
    SavedOrigin { graph, descent }
}

fn save_factor(factor: &Factor) -> SavedFactor {
    SavedFactor {
        region: recast(factor.region),
        origins: [recast(factor.first), recast(factor.chosen)],
    }
}

fn load_factor(saved: &SavedFactor) -> Factor {
    let [first, chosen] = saved.origins;
    Factor {
        region: recast(saved.region),
        first: recast(first),
        chosen: recast(chosen),
    }
}

fn fits(graph: &Graph, op: &Op) -> bool {
    graph.input_types() == op.inputs() && graph.output_types() == op.outputs()
}

struct Loader<'a> {
    decoder: &'a mut Decoder,
    size: &'a mut Size,
    recording: bool,
}

impl Loader<'_> {
    fn skeleton(&mut self, saved: &SavedSkeleton, root: &Graph) -> Result<Skeleton> {
        let (net, history) = (self.net(saved, root)?, self.history(saved)?);
        let mut regions = IdVec::filled(net.capacity(), Region::default());
        for saved in &saved.regions {
            let cell: CellId = recast(saved.cell);
            regions[cell] = self.region(saved, &net[cell].op, &history)?;
        }
        let history = self.recording.then_some(history);
        let skeleton = Skeleton::from_parts(net, regions, history);
        let is_root = |first: Graph| flat::form(&first) == flat::form(&root.first_summand());
        ensure(
            first_summand(&skeleton).is_ok_and(is_root),
            "the first alternatives of each root make its diagram",
        )?;
        Ok(skeleton)
    }

    fn net(&mut self, saved: &SavedSkeleton, root: &Graph) -> Result<Net> {
        let allowed = |head| matches!(head, Head::Hole(_) | Head::Bind(_) | Head::Close);
        let outline = self.decoder.graph(&saved.outline, allowed)?;
        ensure(
            root.check_parallel("", &outline).is_ok() && flat::nest(&outline).is_some(),
            "the regions of a root make a diagram of its type",
        )?;
        let live: Vec<CellId> = saved.regions.iter().map(|it| recast(it.cell)).collect();
        let vacant = recast_all(&saved.vacant);
        let numbers = live
            .iter()
            .chain(&vacant)
            .map(|cell| cell.index())
            .ordered();
        let expected = (FIRST_REGION..).take(numbers.len());
        ensure(
            numbers.eq(expected) && live.len() == outline.edges().len(),
            "its regions are numbered",
        )?;
        Ok(Net::with_ids(&outline, &live, &vacant))
    }

    fn region(&mut self, saved: &SavedRegion, op: &Op, history: &History) -> Result<Region> {
        let mut region = self.alternatives(saved, op)?;
        let (count, is_frame) = (region.len(), flat::is_frame(op));
        let is_labelled = is_frame || *op == hole(recast(saved.cell), op);
        ensure(
            count > 0 && saved.rewritten.max(saved.crossed) <= count && is_labelled,
            "each region is whole",
        )?;
        let origins = recast_all(&saved.origins);
        let expected = if self.recording && !is_frame {
            count
        } else {
            0
        };
        let is_traced = |&id: &OriginId| lookup(history, id).is_ok_and(|it| fits(&it.graph, op));
        ensure(
            origins.len() == expected && origins.iter().all(is_traced),
            "each alternative has its history",
        )?;
        region.add_origins(origins);
        region.set_searched(Pass::Within, saved.rewritten);
        region.set_searched(Pass::Crossing, saved.crossed);
        Ok(region)
    }

    fn alternatives(&mut self, saved: &SavedRegion, op: &Op) -> Result<Region> {
        let allowed = |head| {
            matches!(
                head,
                Head::Generator(_) | Head::Ev | Head::Bind(_) | Head::Close
            )
        };
        let mut region = Region::default();
        for alternative in &saved.alternatives {
            let graph = self.decoder.graph(alternative, allowed)?;
            let is_sound = if flat::is_frame(op) {
                graph == Graph::single(op.clone())
            } else {
                fits(&graph, op) && flat::nest(&graph).is_some()
            };
            ensure(
                is_sound && !region.holds(&graph),
                "the alternatives of a region are distinct diagrams of its type",
            )?;
            region.push(Alternative::new(&graph), self.size);
        }
        Ok(region)
    }

    fn history(&mut self, saved: &SavedSkeleton) -> Result<History> {
        let allowed = |head| matches!(head, Head::Hole(_) | Head::Lam);
        let outline = |saved| self.decoder.graph(saved, allowed).map(Arc::new);
        let products: Vec<_> = saved.products.iter().map(outline).try_collect()?;
        let mut history = History::default();
        for SavedOrigin { graph, descent } in &saved.history {
            let graph = self.decoder.valid(graph)?;
            let descent = match descent {
                SavedDescent::First => Descent::First,
                SavedDescent::Step(saved) => {
                    lookup(&history, saved.parent)?;
                    Descent::Step(recast(saved.parent), self.decoder.step(&saved.step)?)
                }
                SavedDescent::Product(saved) => load_product(saved, &products, &history)?,
            };
            let origin = Origin { graph, descent };
            self.size.note_origin(&origin);
            history.push(origin);
        }
        Ok(history)
    }
}

fn load_product(
    saved: &SavedProduct,
    products: &[Arc<Graph>],
    history: &History,
) -> Result<Descent> {
    let outline = lookup(products, saved.outline)?;
    let factors = saved.factors.iter().map(load_factor).collect_vec();
    let origins: FxHashMap<_, _> = factors
        .iter()
        .map(|factor| (factor.region, [factor.first, factor.chosen]))
        .collect();
    let is_unfilled = |op: &Op| match op.head() {
        Head::Hole(region) => origins
            .get(&recast(region))
            .is_none_or(|both| both.iter().any(|&id| !fits(&history[id].graph, op))),
        _ => false,
    };
    let are_earlier = origins.values().flatten().all(|id| *id < history.next_id());
    ensure(
        origins.len() == factors.len() && are_earlier && !outline.contains(&is_unfilled),
        "a product is of earlier alternatives",
    )?;
    Ok(Descent::Product(outline.clone(), factors))
}
