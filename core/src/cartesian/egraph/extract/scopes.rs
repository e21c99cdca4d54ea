//! The part of an e-graph that some roots can use, with every instance of each member written out.
//!
//! Sketches and unfolding must see each term, so here a symmetric class lists `mult(i, j)` and `mult(j, i)` apart. An
//! erased member may read any variable in scope. So a class that leads to one has a *state* for each number of further
//! variables, of each type, that it is met under. Any other class has one state.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::view::{View, members};
use crate::cartesian::egraph::store::{Applied, AppliedList, ClassId, NodeId, Sym};
use crate::cartesian::egraph::store::{Var, Vars, numbered};
use crate::engine::{Halted, Metered};
use crate::id::{Id, IdVec};
use crate::run::Meter;
use crate::sort::Order;

id! {
    pub(crate) struct StateId;
    pub(crate) struct MemberId;
}

pub(crate) struct State {
    pub class: ClassId,
    /// The slots of the class, and then the further variables.
    pub vars: Vars,
    members: Range<usize>,
}

pub(crate) struct Member {
    pub node: NodeId,
    pub state: StateId,
    /// The variable that it is, if it is one.
    pub variable: Option<Var>,
    /// Over the variables of its state, and those that it binds.
    pub args: AppliedList<StateId>,
}

#[derive(Default)]
pub(crate) struct Scopes {
    pub states: IdVec<StateId, State>,
    pub members: IdVec<MemberId, Member>,
    pub roots: Vec<StateId>,
    ids: FxHashMap<(ClassId, SmallVec<[Sym; 2]>), StateId>,
}

impl Scopes {
    /// The states that the canonical `roots` lead to.
    pub fn new(view: View<'_>, roots: &[ClassId], meter: &mut Meter) -> Metered<Self> {
        let (store, nodes, mut scopes) = (view.store(), members(view), Self::default());
        let leads_to_erased = store.leading_to(&|it| store.is_erased(it), &|it| !view.excludes(it));
        let root = |&root: &ClassId| scopes.state(Applied::closed(root), &[]).id;
        scopes.roots = roots.iter().map(root).collect();
        let mut next = 0;
        while let Some(State { class, vars, .. }) = scopes.states.get(next) {
            let (class, scope) = (store.applied(*class, 0), vars.clone());
            let (state, first) = (StateId::new(next), scopes.members.len());
            for &node in nodes.get(class.id.index()) {
                let bound = store.bound(node);
                let visit = &mut |names: &[Var]| {
                    let arg = |arg: Applied| {
                        let mut further = Vars::new();
                        if leads_to_erased[arg.id] {
                            further.extend(scope.iter().chain(bound).copied());
                            further.retain(|var| !arg.vars.contains(var));
                            // Boxes can nest without end, and no term has had more variables than this in scope.
                            further.drain(..further.len().saturating_sub(store.widest()));
                            further.order_by_key(|var| var.sym);
                        }
                        scopes.state(arg, &further)
                    };
                    let args = store.args_at(node, names, bound);
                    let args = args.into_iter().map(arg).collect();
                    scopes.members.push(Member {
                        node,
                        state,
                        variable: store.symbol(node).is_var().then(|| names[0]),
                        args,
                    });
                    meter.tick() && meter.check_size(0, scopes.bytes())
                };
                let offers = &|_, _: &[Var]| scope.clone();
                if view.price(node).is_some() {
                    Halted::unless(store.instances(node, &class, offers, visit))?;
                }
            }
            scopes.states[state].members = first..scopes.members.len();
            next += 1;
        }
        Ok(scopes)
    }

    fn state(&mut self, class: Applied, further: &[Var]) -> Applied<StateId> {
        let key = (class.id, further.iter().map(|var| var.sym).collect());
        let vars: Vars = class.vars.iter().chain(further).copied().collect();
        let state = *self.ids.entry(key).or_insert_with(|| {
            self.states.add(State {
                class: class.id,
                vars: numbered(&vars, 0),
                members: 0..0,
            })
        });
        Applied::new(state, vars)
    }

    pub fn members_of(&self, state: StateId) -> impl ExactSizeIterator<Item = MemberId> + use<> {
        self.states[state].members.clone().map(MemberId::new)
    }

    pub fn bytes(&self) -> usize {
        self.members.capacity() * size_of::<Member>()
            + 2 * self.states.capacity() * size_of::<State>()
    }
}
