//! Converting a monoidal e-graph to and from its saved records.
//!
//! Regions keep their numbers, and how far each has been searched, so a loaded e-graph goes on as the saved
//! one would. Loading checks all that later work relies on: for example, that each alternative has the type
//! of its region, and that the first alternatives make up the root.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::class::Proved;
use super::forest::Forest;
use super::history::{Descent, Factor, History, Origin, OriginId, Product};
use super::region::{Region, Searched, Size};
use super::sharing::{ForestState, Method, Mode};
use super::skeleton::{Skeleton, hole};
use super::{Regions, flat};
use crate::diagram::Diagram;
use crate::format::extras::{SavedMethod, SavedMode};
use crate::format::monoidal::{
    FIRST_REGION, ProductId, SavedDescent, SavedFactor, SavedOrigin, SavedProduct, SavedProved,
    SavedRegion, SavedRegions, SavedRewrite, SavedRootId, SavedSkeleton, SavedStanding,
};
use crate::format::{Decoder, Encoder, ensure, lookup, recast, recast_all};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, Result};
use crate::monoidal::in_place::{CellId, Net};
use crate::proof::{Segment, expand};
use crate::sort::Ordered;

impl Regions {
    pub fn save(&self, encoder: &mut Encoder) -> SavedRegions {
        // Any other mode would be chosen again.
        let matters = |mode: &Mode| self.forest().is_some() || mode.method == Method::Refused;
        encoder.extras.mode = self.mode.filter(matters).map(save_mode);
        encoder.extras.turns = self.shared.turns;
        let skeletons = self.skeletons.iter().map(|it| save_skeleton(it, encoder));
        let state = match self.shared.state {
            ForestState::Whole => SavedStanding::Whole,
            ForestState::Ahead => SavedStanding::Ahead,
            ForestState::Behind => SavedStanding::Behind,
        };
        SavedRegions {
            skeletons: skeletons.collect(),
            unions: self.unions.iter().map(|it| it.map(recast)).collect(),
            proved: (self.proved.iter().map(|it| save_proved(it, encoder))).collect(),
            shared: self.forest().map(|it| Box::new((state, it.save(encoder)))),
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
            let [a, b] = equal_roots(roots, [first, second])?.map(Graph::first_summand);
            regions.union((recast(first), &a), (recast(second), &b));
        }
        let has_all = saved.skeletons.len() == roots.len();
        ensure(has_all, "each root has its regions")?;
        for (saved, root) in saved.skeletons.iter().zip(roots) {
            let skeleton = regions.load_skeleton(saved, root.graph(), decoder)?;
            regions.skeletons.push(skeleton);
            regions.note_root(root.graph());
        }
        for saved in &saved.proved {
            equal_roots(roots, saved.roots)?;
            let steps = saved.steps.iter().map(|step| decoder.step(step));
            regions.proved.push(Proved {
                roots: saved.roots.map(recast),
                steps: steps.map_ok(Segment::Step).try_collect()?,
            });
        }
        if let Some((state, forest)) = saved.shared.as_deref() {
            let forest = Forest::load(forest, decoder, recording, &regions.skeletons)?;
            regions.size.forest = forest.totals();
            regions.shared.forest = Some(forest);
            regions.shared.turns = decoder.extras.turns;
            regions.shared.state = match state {
                SavedStanding::Whole => ForestState::Whole,
                SavedStanding::Ahead => ForestState::Ahead,
                SavedStanding::Behind => ForestState::Behind,
            };
        }
        regions.mode = decoder.extras.mode.as_ref().map(load_mode);
        let is_sharing = regions.mode.is_some_and(|it| it.method == Method::Sharing);
        let has_trees = regions.forest().is_some() || !is_sharing;
        ensure(has_trees, "it has the shared trees that its rules run on").map(|()| regions)
    }

    fn load_skeleton(
        &mut self,
        saved: &SavedSkeleton,
        root: &Graph,
        decoder: &mut Decoder,
    ) -> Result<Skeleton> {
        let net = load_net(saved, root, decoder)?;
        let history = load_history(saved, decoder)?;
        self.size.history_bytes += history.iter().map(Origin::bytes).sum::<usize>();
        let mut regions = IdVec::filled(net.capacity(), Region::default());
        for saved in &saved.regions {
            let cell: CellId = recast(saved.cell);
            let op = &net[cell].op;
            let region = load_region(saved, op, decoder, &mut self.size)?;
            let expected = region.len() * usize::from(self.recording && !flat::is_frame(op));
            let fit = |&id: &OriginId| lookup(&history, id).is_ok_and(|it| fits(&it.graph, op));
            let are_traced = region.origins.len() == expected && region.origins.iter().all(fit);
            ensure(are_traced, "each alternative has its history")?;
            regions[cell] = region;
        }
        let skeleton = Skeleton::from_parts(net, regions, self.recording.then_some(history));
        let is_root = |first: Graph| flat::form(&first) == flat::form(&root.first_summand());
        let expectation = "the first alternatives of each root make its diagram";
        ensure(skeleton.first_summand().is_ok_and(is_root), expectation).map(|()| skeleton)
    }
}

/// Two roots that a record says are equal.
fn equal_roots(roots: &[Diagram], [a, b]: [SavedRootId; 2]) -> Result<[&Graph; 2]> {
    let [a, b] = [lookup(roots, a)?.graph(), lookup(roots, b)?.graph()];
    ensure(a.check_parallel("", b).is_ok(), "equal roots have one type").map(|()| [a, b])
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

fn save_proved(proved: &Proved, encoder: &mut Encoder) -> SavedProved {
    encoder.needs_version(2);
    SavedProved {
        roots: proved.roots.map(recast),
        steps: expand(&proved.steps).map(|it| encoder.step(&it)).collect(),
    }
}

fn save_skeleton(skeleton: &Skeleton, encoder: &mut Encoder) -> SavedSkeleton {
    // The encoder numbers labels as it meets them, so the order of saving shows in the file.
    let (net, mut products) = (skeleton.net(), Vec::new());
    let order = net.in_order();
    let region = |&cell: &CellId| save_region(cell, skeleton.region(cell), encoder);
    let regions = order.iter().map(region).collect();
    let origins = skeleton.history().map_or(&[][..], |history| history).iter();
    let history = origins.map(|origin| save_origin(origin, &mut products, encoder));
    SavedSkeleton {
        regions,
        history: history.collect(),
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
        origins: recast_all(&region.origins),
        rewritten: region.searched.within,
        crossed: region.searched.crossing,
    }
}

/// The outline of each product of a history.
type Outlines = Vec<Arc<Graph>>;

/// The origins of one merge are adjacent and share an outline, which is added to `products` once.
fn save_origin(origin: &Origin, products: &mut Outlines, encoder: &mut Encoder) -> SavedOrigin {
    let factor = |factor: &Factor| SavedFactor {
        region: recast(factor.region),
        origins: factor.origins.map(recast),
    };
    let graph = encoder.graph(&origin.graph);
    let descent = match &origin.descent {
        Descent::First => SavedDescent::First,
        Descent::Step(parent, raw) => SavedDescent::Step(Box::new(SavedRewrite {
            parent: recast(*parent),
            step: encoder.step(raw),
        })),
        Descent::Product(Product { outline, factors }) => {
            if products.last().map(Arc::as_ptr) != Some(Arc::as_ptr(outline)) {
                products.push(outline.clone());
            }
            SavedDescent::Product(SavedProduct {
                outline: ProductId::new(products.len() - 1),
                factors: factors.iter().map(factor).collect(),
            })
        }
    };
    SavedOrigin { graph, descent }
}

fn fits(graph: &Graph, op: &Op) -> bool {
    graph.input_types() == op.inputs() && graph.output_types() == op.outputs()
}

fn load_net(saved: &SavedSkeleton, root: &Graph, decoder: &mut Decoder) -> Result<Net> {
    let allowed = |head| matches!(head, Head::Hole(_) | Head::Bind(_) | Head::Close);
    let outline = decoder.graph(&saved.outline, allowed)?;
    let is_sound = root.check_parallel("", &outline).is_ok() && flat::nest(&outline).is_ok();
    ensure(is_sound, "the regions of a root make a diagram of its type")?;
    let live: Vec<CellId> = saved.regions.iter().map(|it| recast(it.cell)).collect();
    let vacant = recast_all(&saved.vacant);
    let numbers = live.iter().chain(&vacant).map(|it| it.index()).ordered();
    let expected = (FIRST_REGION..).take(numbers.len());
    let are_numbered = numbers.eq(expected) && live.len() == outline.edges().len();
    ensure(are_numbered, "its regions are numbered")?;
    Ok(Net::with_ids(&outline, &live, &vacant))
}

fn load_region(
    saved: &SavedRegion,
    op: &Op,
    decoder: &mut Decoder,
    size: &mut Size,
) -> Result<Region> {
    use Head::{Bind, Close, Ev, Generator};
    let allowed = |head| matches!(head, Generator(_) | Ev | Bind(_) | Close);
    let mut region = Region::default();
    for alternative in &saved.alternatives {
        let graph = decoder.graph(alternative, allowed)?;
        let is_sound = match flat::is_frame(op) {
            true => graph == Graph::single(op.clone()),
            false => fits(&graph, op) && flat::nest(&graph).is_ok(),
        };
        let expectation = "the alternatives of a region are distinct diagrams of its type";
        ensure(is_sound && region.insert(&graph, size), expectation)?;
    }
    let (within, crossing) = (saved.rewritten, saved.crossed);
    let is_labelled = flat::is_frame(op) || *op == hole(recast(saved.cell), op);
    let is_whole = is_labelled && within.max(crossing).max(1) <= region.len();
    region.origins = recast_all(&saved.origins).into();
    region.searched = Searched { within, crossing };
    ensure(is_whole, "each region is whole").map(|()| region)
}

fn load_history(saved: &SavedSkeleton, decoder: &mut Decoder) -> Result<History> {
    let allowed = |head| matches!(head, Head::Hole(_) | Head::Lam);
    let outline = |saved| decoder.graph(saved, allowed).map(Arc::new);
    let products: Vec<_> = saved.products.iter().map(outline).try_collect()?;
    let mut history = History::default();
    for SavedOrigin { graph, descent } in &saved.history {
        let graph = decoder.valid(graph)?;
        let descent = match descent {
            SavedDescent::First => Descent::First,
            SavedDescent::Step(saved) => {
                lookup(&history, saved.parent)?;
                Descent::Step(recast(saved.parent), decoder.step(&saved.step)?)
            }
            SavedDescent::Product(saved) => load_product(saved, &products, &history)?,
        };
        history.push(Origin { graph, descent });
    }
    Ok(history)
}

fn load_product(saved: &SavedProduct, products: &Outlines, history: &History) -> Result<Descent> {
    let outline = lookup(products, saved.outline)?.clone();
    let factor = |saved: &SavedFactor| Factor {
        region: recast(saved.region),
        origins: saved.origins.map(recast),
    };
    let factors = saved.factors.iter().map(factor).collect_vec();
    let origins: FxHashMap<_, _> = factors.iter().map(|it| (it.region, it.origins)).collect();
    let is_unfilled = |op: &Op| {
        let fit = |both: &[OriginId; 2]| both.iter().all(|&id| fits(&history[id].graph, op));
        matches!(op.head(), Head::Hole(hole) if !origins.get(&recast(hole)).is_some_and(fit))
    };
    let are_earlier = origins.values().flatten().all(|id| *id < history.next_id());
    let is_sound = origins.len() == factors.len() && are_earlier && !outline.contains(&is_unfilled);
    ensure(is_sound, "a product is of earlier alternatives")?;
    Ok(Descent::Product(Product { outline, factors }))
}
