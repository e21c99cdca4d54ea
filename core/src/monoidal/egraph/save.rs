//! The saved form of a monoidal e-graph.

use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::history::{Descent, History, Origin, OriginId, Part};
use super::region::{Alternative, Region};
use super::skeleton::{Skeleton, hole};
use super::{Regions, Size, flat};
use crate::diagram::Diagram;
use crate::engine::RootId;
use crate::format::{Decoder, Encoder, SavedGraph, SavedStep, ensure, lookup};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, Result};
use crate::monoidal::in_place::{CellId, Net};

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedRegions {
    skeletons: Vec<SavedSkeleton>,
    unions: Vec<(RootId, RootId)>,
}

#[derive(Serialize, Deserialize)]
struct SavedSkeleton {
    outline: SavedGraph,
    /// One for each edge of the outline.
    regions: Vec<SavedRegion>,
    vacant: Vec<CellId>,
    history: Vec<(SavedGraph, SavedDescent)>,
    /// The outlines of products, which many alternatives share.
    products: Vec<SavedGraph>,
}

#[derive(Serialize, Deserialize)]
struct SavedRegion {
    cell: CellId,
    alternatives: Vec<SavedGraph>,
    origins: Vec<OriginId>,
    rewritten: usize,
    crossed: usize,
}

id! { struct ProductId; }

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SavedDescent {
    First,
    Step(OriginId, Box<SavedStep>),
    Product(ProductId, Vec<Part>),
}

impl Regions {
    pub fn save(&self, encoder: &mut Encoder) -> SavedRegions {
        SavedRegions {
            skeletons: self
                .skeletons
                .iter()
                .map(|skeleton| skeleton.save(encoder))
                .collect(),
            unions: self.unions.clone(),
        }
    }

    pub fn load(
        saved: SavedRegions,
        decoder: &mut Decoder,
        roots: &[Diagram],
        recording: bool,
    ) -> Result<Self> {
        let mut regions = Self {
            recording,
            ..Self::default()
        };
        for (a, b) in saved.unions {
            let [first, second] =
                [lookup(roots, a)?, lookup(roots, b)?].map(|root| root.graph().first_summand());
            ensure(
                first.check_parallel("", &second).is_ok(),
                "equal roots have one type",
            )?;
            regions.union((a, &first), (b, &second));
        }
        ensure(
            saved.skeletons.len() == roots.len(),
            "each root has its regions",
        )?;
        for (saved, root) in saved.skeletons.iter().zip(roots) {
            let skeleton =
                Skeleton::load(saved, decoder, root.graph(), recording, &mut regions.size)?;
            regions.skeletons.push(skeleton);
        }
        Ok(regions)
    }
}

fn fits(graph: &Graph, op: &Op) -> bool {
    graph.input_types() == op.inputs() && graph.output_types() == op.outputs()
}

impl Skeleton {
    fn save(&self, encoder: &mut Encoder) -> SavedSkeleton {
        let (order, mut products) = (self.net.in_order(), Vec::<Arc<Graph>>::new());
        let region = |&cell: &CellId| {
            let region = &self.regions[cell];
            let alternatives = region
                .alternatives
                .iter()
                .map(|alternative| encoder.graph(&alternative.graph()))
                .collect();
            SavedRegion {
                cell,
                alternatives,
                origins: region.origins.to_vec(),
                rewritten: region.rewritten,
                crossed: region.crossed,
            }
        };
        let regions = order.iter().map(region).collect();
        let origin = |origin: &Origin| {
            (
                encoder.graph(&origin.graph),
                match &origin.way {
                    Descent::First => SavedDescent::First,
                    Descent::Step(parent, raw) => {
                        SavedDescent::Step(*parent, encoder.step(raw).into())
                    }
                    Descent::Product(outline, parts) => {
                        if !products
                            .last()
                            .is_some_and(|last| Arc::ptr_eq(last, outline))
                        {
                            products.push(outline.clone());
                        }
                        SavedDescent::Product(ProductId::new(products.len() - 1), parts.clone())
                    }
                },
            )
        };
        let history = self
            .history
            .iter()
            .flat_map(|history| history.iter())
            .map(origin)
            .collect();
        let products = products
            .iter()
            .map(|outline| encoder.graph(outline))
            .collect();
        SavedSkeleton {
            outline: encoder.graph(&self.net.graph_in(&order)),
            regions,
            vacant: self.net.vacant().to_vec(),
            history,
            products,
        }
    }

    fn load(
        saved: &SavedSkeleton,
        decoder: &mut Decoder,
        root: &Graph,
        recording: bool,
        size: &mut Size,
    ) -> Result<Self> {
        let outline = decoder.graph(&saved.outline, |head| {
            matches!(head, Head::Hole(_) | Head::Bind(_) | Head::Close)
        })?;
        ensure(
            root.check_parallel("", &outline).is_ok() && flat::nest(&outline).is_some(),
            "the regions of a root make a diagram of its type",
        )?;
        let ids = saved.regions.iter().map(|region| region.cell).collect_vec();
        let numbered = ids
            .iter()
            .chain(&saved.vacant)
            .map(|cell| cell.index())
            .sorted()
            .eq(2..2 + ids.len() + saved.vacant.len());
        ensure(
            numbered && ids.len() == outline.edges().len(),
            "its regions are numbered",
        )?;
        let (net, history) = (
            Net::with_ids(&outline, &ids, &saved.vacant),
            load_history(saved, decoder)?,
        );
        let mut regions = IdVec::filled(net.capacity(), Region::default());
        for saved in &saved.regions {
            let (op, region) = (&net[saved.cell].op, &mut regions[saved.cell]);
            let framing = flat::is_frame(op);
            for alternative in &saved.alternatives {
                let graph = decoder.graph(alternative, |head| {
                    matches!(
                        head,
                        Head::Generator(_) | Head::Ev | Head::Bind(_) | Head::Close
                    )
                })?;
                let sound = if framing {
                    graph == Graph::single(op.clone())
                } else {
                    fits(&graph, op) && flat::nest(&graph).is_some()
                };
                ensure(
                    sound && !region.holds(&graph),
                    "the alternatives of a region are distinct diagrams of its type",
                )?;
                region.push(Alternative::new(&graph), size);
            }
            let count = region.alternatives.len();
            ensure(
                count > 0
                    && saved.rewritten.max(saved.crossed) <= count
                    && (framing || *op == hole(saved.cell, op)),
                "each region is whole",
            )?;
            let traced = saved.origins.iter().all(|&origin| {
                lookup(&history, origin).is_ok_and(|origin| fits(&origin.graph, op))
            });
            ensure(
                traced && saved.origins.len() == if recording && !framing { count } else { 0 },
                "each alternative has its history",
            )?;
            (region.origins, region.rewritten, region.crossed) =
                (saved.origins.clone().into(), saved.rewritten, saved.crossed);
        }
        Ok(Self {
            net,
            regions,
            homes: Default::default(),
            has_frames: outline.ops().any(flat::is_frame),
            history: recording.then_some(history),
        })
    }
}

fn load_history(saved: &SavedSkeleton, decoder: &mut Decoder) -> Result<History> {
    let outline = |outline| {
        decoder
            .graph(outline, |head| matches!(head, Head::Hole(_) | Head::Lam))
            .map(Arc::new)
    };
    let (products, mut history) = (
        saved
            .products
            .iter()
            .map(outline)
            .collect::<Result<Vec<_>>>()?,
        History::default(),
    );
    for (graph, way) in &saved.history {
        let graph = decoder.valid(graph)?;
        let way = match way {
            SavedDescent::First => Descent::First,
            SavedDescent::Step(parent, step) => lookup(&history, *parent)
                .map(drop)
                .and_then(|()| Ok(Descent::Step(*parent, decoder.step(step)?)))?,
            SavedDescent::Product(product, parts) => {
                let (outline, origins) = (
                    lookup(&products, *product)?,
                    parts
                        .iter()
                        .copied()
                        .collect::<rustc_hash::FxHashMap<_, _>>(),
                );
                let filled =
                    |op: &Op| match op.head() {
                        Head::Hole(region) => origins
                            .get(&CellId::new(region.index()))
                            .is_some_and(|both| {
                                both.iter().all(|&origin| fits(&history[origin].graph, op))
                            }),
                        _ => true,
                    };
                let earlier = origins.len() == parts.len()
                    && origins
                        .values()
                        .flatten()
                        .all(|origin| origin.index() < history.len());
                ensure(
                    earlier && !outline.contains(&|op| !filled(op)),
                    "a product is of earlier alternatives",
                )?;
                Descent::Product(outline.clone(), parts.clone())
            }
        };
        history.push(Origin { graph, way });
    }
    Ok(history)
}
