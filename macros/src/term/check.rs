//! Reading the enums and their attributes. Each mistake is reported at the tokens that make it.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{
    Attribute, Data, DeriveInput, Error, GenericArgument, Member, Meta, PathArguments, Result, Type,
};

const ROLES: [&str; 3] = ["literal", "variable", "share"];
const LAWS: [&str; 2] = ["associative", "commutative"];
const ON_FIELDS: [&str; 3] = ["value", "binder", "lazy"];

fn fail<T>(at: impl ToTokens, message: impl std::fmt::Display) -> Result<T> {
    Err(Error::new_spanned(at, message))
}

/// What `#[term(...)]` says.
pub struct Options {
    pub krate: TokenStream,
    pub is_part: bool,
    pub parts: Vec<Ident>,
}

impl Options {
    /// The options, as far as the first mistake.
    pub fn read(input: &DeriveInput) -> (Self, Option<Error>) {
        let mut options = Self {
            krate: quote!(::cospan),
            is_part: false,
            parts: Vec::new(),
        };
        let mut attributes = input.attrs.iter().filter(|it| it.path().is_ident("term"));
        let read = attributes.try_for_each(|attribute| options.add(attribute, &input.ident));
        (options, read.err())
    }

    fn add(&mut self, attribute: &Attribute, own: &Ident) -> Result<()> {
        attribute.parse_nested_meta(|meta| {
            if meta.path.is_ident("crate") {
                self.krate = meta.value()?.parse::<syn::Path>()?.into_token_stream();
            } else if meta.path.is_ident("part") {
                self.is_part = true;
            } else if meta.path.is_ident("with") {
                meta.parse_nested_meta(|part| match part.path.get_ident() {
                    Some(name) if name != own && !self.parts.contains(name) => {
                        self.parts.push(name.clone());
                        Ok(())
                    }
                    _ => fail(
                        &part.path,
                        "list each other enum of this module once, by its name",
                    ),
                })?;
            } else {
                return fail(&meta.path, "expected `with(...)`, `part` or `crate = ...`");
            }
            if self.is_part && !self.parts.is_empty() {
                return fail(
                    &meta.path,
                    "a `part` lists no others: one enum lists them all",
                );
            }
            Ok(())
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Operator,
    Variable,
    Share,
}

pub struct Variant<'a> {
    pub owner: &'a Ident,
    pub name: &'a Ident,
    pub role: Role,
    /// The attributes that are passed on to `signature!`.
    pub passed: Vec<&'a Attribute>,
    pub fields: Vec<Field<'a>>,
}

pub struct Field<'a> {
    pub member: Member,
    pub ty: &'a Type,
    pub kind: Kind<'a>,
}

pub enum Kind<'a> {
    Value,
    /// The name of a variable.
    Name,
    /// A name that is bound, with the enum of its uses.
    Binder(&'a Ident),
    Input(Input<'a>),
}

/// A field such as `Box<Expr>` or `Vec<Rc<Expr>>`.
pub struct Input<'a> {
    pub sort: &'a Ident,
    pub is_lazy: bool,
    /// The pointers around the `Vec`, outermost first, if there is one.
    pub list: Option<Vec<Ident>>,
    /// The pointers around one term, outermost first.
    pub pointers: Vec<Ident>,
}

impl<'a> Variant<'a> {
    pub fn inputs(&self) -> impl Iterator<Item = &Input<'a>> {
        self.fields.iter().filter_map(|field| match &field.kind {
            Kind::Input(input) => Some(input),
            _ => None,
        })
    }

    pub fn binders(&self) -> impl Iterator<Item = &'a Ident> {
        self.fields.iter().filter_map(|field| match field.kind {
            Kind::Binder(sort) => Some(sort),
            _ => None,
        })
    }

    /// The field that its generator holds.
    pub fn value(&self) -> Option<&Field<'a>> {
        let is_held = |field: &&Field<'_>| matches!(field.kind, Kind::Value | Kind::Name);
        self.fields.iter().find(is_held)
    }
}

fn find<'a>(attributes: &'a [Attribute], name: &str) -> Option<&'a Attribute> {
    attributes.iter().find(|it| it.path().is_ident(name))
}

/// Those of our attributes that are here, all of which must be `allowed`.
fn ours<'a>(attributes: &'a [Attribute], allowed: &[&str]) -> Result<Vec<&'a Attribute>> {
    let mut found: Vec<&Attribute> = Vec::new();
    for attribute in attributes {
        let name = attribute.path().to_token_stream().to_string();
        let place = match &*name {
            "term" => "an enum",
            name if ROLES.contains(&name) || LAWS.contains(&name) => "a variant",
            name if ON_FIELDS.contains(&name) => "a field",
            _ => continue,
        };
        if !allowed.contains(&&*name) {
            return fail(attribute, format!("`#[{name}]` belongs on {place}"));
        } else if name != "term" && found.iter().any(|it| it.path().is_ident(&name)) {
            return fail(attribute, format!("`#[{name}]` is given twice"));
        } else if !matches!(&*name, "term" | "binder") && !matches!(attribute.meta, Meta::Path(_)) {
            return fail(attribute, format!("`#[{name}]` takes no arguments"));
        }
        found.push(attribute);
    }
    Ok(found)
}

/// The one attribute of a set that exclude each other.
fn at_most_one<'a>(attributes: &[&'a Attribute]) -> Result<Option<&'a Attribute>> {
    if let [first, second, ..] = attributes {
        let [one, other] = [first, second].map(|it| it.path().to_token_stream());
        return fail(second, format!("`#[{other}]` cannot go with `#[{one}]`"));
    }
    Ok(attributes.first().copied())
}

/// The variants of all the enums. One with a mistake is left out.
pub fn variants<'a>(enums: &'a [DeriveInput], mistakes: &mut Vec<Error>) -> Vec<Variant<'a>> {
    let (family, mut variants) = (Family { enums }, Vec::new());
    for input in enums {
        mistakes.extend(ours(&input.attrs, &["term"]).err());
        let Data::Enum(data) = &input.data else {
            mistakes.push(Error::new_spanned(
                &input.ident,
                "only an enum can derive `Term`",
            ));
            continue;
        };
        if !input.generics.params.is_empty() {
            let message = "an enum that derives `Term` cannot be generic";
            mistakes.push(Error::new_spanned(&input.generics, message));
            continue;
        }
        for variant in &data.variants {
            match family.variant(&input.ident, variant, &variants) {
                Ok(variant) => variants.push(variant),
                Err(mistake) => mistakes.push(mistake),
            }
        }
    }
    variants
}

struct Family<'a> {
    enums: &'a [DeriveInput],
}

impl<'a> Family<'a> {
    fn variant(
        &self,
        owner: &'a Ident,
        written: &'a syn::Variant,
        earlier: &[Variant<'a>],
    ) -> Result<Variant<'a>> {
        let is_law = |it: &&Attribute| LAWS.iter().any(|law| it.path().is_ident(law));
        let all = ours(&written.attrs, &[&ROLES[..], &LAWS].concat())?;
        let (laws, roles): (Vec<_>, Vec<_>) = all.into_iter().partition(is_law);
        let role = at_most_one(&roles)?;
        at_most_one(&Vec::from_iter(
            role.into_iter().chain(laws.first().copied()),
        ))?;
        let mut variant = Variant {
            owner,
            name: &written.ident,
            role: Role::Operator,
            passed: laws,
            fields: Vec::new(),
        };
        match role {
            Some(share) if share.path().is_ident("share") => {
                variant.role = Role::Share;
                variant.fields = self.fields(owner, written, true)?;
                check_share(share, &variant, earlier)?;
            }
            Some(attribute) => leaf(attribute, written, &mut variant, earlier)?,
            None => variant.fields = self.fields(owner, written, false)?,
        }
        if let Some(law) = variant
            .passed
            .first()
            .filter(|_| variant.inputs().any(|it| it.is_lazy))
        {
            return fail(
                law,
                "a law would move terms into and out of a `#[lazy]` input",
            );
        }
        Ok(variant)
    }

    fn fields(
        &self,
        owner: &'a Ident,
        written: &'a syn::Variant,
        is_share: bool,
    ) -> Result<Vec<Field<'a>>> {
        let (mut fields, mut binders) = (Vec::<Field<'_>>::new(), Vec::new());
        for (field, member) in written.fields.iter().zip(written.fields.members()) {
            let attribute = at_most_one(&ours(&field.attrs, &ON_FIELDS)?)?;
            let kind = match attribute {
                Some(value) if value.path().is_ident("value") => {
                    if fields.iter().any(|it| matches!(it.kind, Kind::Value)) {
                        return fail(
                            value,
                            "a variant holds at most one `#[value]`: put them in one type",
                        );
                    }
                    Kind::Value
                }
                Some(binder) if binder.path().is_ident("binder") => {
                    if wrapper(&field.ty).is_some_and(|(name, _)| name == "Vec") {
                        return fail(binder, "a `#[binder]` is one name, and cannot be a `Vec`");
                    }
                    binders.push((fields.len(), binder));
                    Kind::Binder(owner)
                }
                lazy => Kind::Input(self.input(owner, &field.ty, lazy)?),
            };
            let ty = &field.ty;
            fields.push(Field { member, ty, kind });
        }
        let inputs = fields.iter().filter_map(|field| match &field.kind {
            Kind::Input(input) => Some((input.sort, input.list.is_some())),
            _ => None,
        });
        let inputs: Vec<_> = inputs.collect();
        for (position, binder) in binders {
            let Some((_, false)) = inputs.last() else {
                return fail(
                    binder,
                    "a `#[binder]` binds in the last term of its variant, which must be a single term",
                );
            };
            let default = if is_share {
                inputs[0].0
            } else {
                self.default_sort(owner)
            };
            fields[position].kind = Kind::Binder(self.bound_sort(binder, default)?);
        }
        Ok(fields)
    }

    fn sort(&self, name: &Ident) -> Option<&'a Ident> {
        self.enums.iter().map(|it| &it.ident).find(|it| *it == name)
    }

    fn with_variables(&self) -> Vec<&'a Ident> {
        let has_variable = |input: &&DeriveInput| match &input.data {
            Data::Enum(data) => data
                .variants
                .iter()
                .any(|it| find(&it.attrs, "variable").is_some()),
            _ => false,
        };
        self.enums
            .iter()
            .filter(has_variable)
            .map(|it| &it.ident)
            .collect()
    }

    fn default_sort(&self, owner: &'a Ident) -> &'a Ident {
        match self.with_variables()[..] {
            [only] => only,
            _ => owner,
        }
    }

    fn bound_sort(&self, binder: &Attribute, default: &'a Ident) -> Result<&'a Ident> {
        let name = match binder.meta {
            Meta::Path(_) => default.clone(),
            _ => binder.parse_args()?,
        };
        match self.with_variables().into_iter().find(|it| **it == name) {
            Some(sort) => Ok(sort),
            None => fail(
                binder,
                format!("this binds a variable of `{name}`, which has no `#[variable]` variant"),
            ),
        }
    }

    fn input(
        &self,
        owner: &'a Ident,
        written: &Type,
        lazy: Option<&Attribute>,
    ) -> Result<Input<'a>> {
        let (mut ty, mut list, mut pointers) = (written, None, Vec::new());
        while let Some((name, inner)) = wrapper(ty) {
            match &*name.to_string() {
                "Box" | "Rc" | "Arc" => pointers.push(name.clone()),
                "Vec" if list.is_none() => list = Some(std::mem::take(&mut pointers)),
                _ => break,
            }
            ty = inner;
        }
        let sort = last_segment(ty).and_then(|last| match last.ident == "Self" {
            true => Some(owner),
            false => self.sort(&last.ident),
        });
        let is_lazy = lazy.is_some();
        match (sort, lazy) {
            (Some(sort), _) => Ok(Input {
                sort,
                is_lazy,
                list,
                pointers,
            }),
            (None, Some(lazy)) => fail(lazy, "only a term can be `#[lazy]`"),
            (None, None) => fail(
                written,
                "this is not a term, or a `Box`, `Rc`, `Arc` or `Vec` of terms: mark the field `#[value]` or \
                 `#[binder]`, or list its enum in `#[term(with(...))]`",
            ),
        }
    }
}

/// Fills in a variant that is marked `#[literal]` or `#[variable]`.
fn leaf<'a>(
    attribute: &'a Attribute,
    written: &'a syn::Variant,
    variant: &mut Variant<'a>,
    earlier: &[Variant<'a>],
) -> Result<()> {
    let name = attribute.path().to_token_stream();
    let fields: Vec<_> = written
        .fields
        .iter()
        .zip(written.fields.members())
        .collect();
    let [(field, member)] = &fields[..] else {
        return fail(
            attribute,
            format!("a `#[{name}]` variant has exactly one field"),
        );
    };
    at_most_one(&[vec![attribute], ours(&field.attrs, &ON_FIELDS)?].concat())?;
    let kind = if attribute.path().is_ident("literal") {
        variant.passed.push(attribute);
        Kind::Value
    } else if earlier
        .iter()
        .any(|it| it.owner == variant.owner && it.role == Role::Variable)
    {
        return fail(attribute, "an enum has at most one `#[variable]` variant");
    } else {
        variant.role = Role::Variable;
        Kind::Name
    };
    let (member, ty) = (member.clone(), &field.ty);
    variant.fields.push(Field { member, ty, kind });
    Ok(())
}

fn check_share(share: &Attribute, variant: &Variant<'_>, earlier: &[Variant<'_>]) -> Result<()> {
    let (owner, binders) = (variant.owner, Vec::from_iter(variant.binders()));
    let is_plain =
        |input: &Input<'_>, sort| input.sort == sort && input.list.is_none() && !input.is_lazy;
    let is_let = match (&binders[..], &Vec::from_iter(variant.inputs())[..]) {
        (&[sort], &[value, body]) => is_plain(value, sort) && is_plain(body, owner),
        _ => false,
    };
    if !is_let || variant.value().is_some() {
        let message = format!(
            "a `#[share]` variant has a `#[binder]`, the term that it names and then a body of type `{owner}`, \
             with no other field or attribute"
        );
        return fail(share, message);
    }
    let mut shares = earlier
        .iter()
        .filter(|it| it.role == Role::Share && it.owner == owner);
    match shares.find(|it| it.binders().eq(variant.binders())) {
        Some(other) => fail(
            share,
            format!("`{}` already shares terms of this type", other.name),
        ),
        None => Ok(()),
    }
}

fn last_segment(ty: &Type) -> Option<&syn::PathSegment> {
    match ty {
        Type::Group(group) => last_segment(&group.elem),
        Type::Paren(inner) => last_segment(&inner.elem),
        Type::Path(path) if path.qself.is_none() => path.path.segments.last(),
        _ => None,
    }
}

/// The name and the argument of a type such as `Box<T>`.
fn wrapper(ty: &Type) -> Option<(&Ident, &Type)> {
    let last = last_segment(ty)?;
    let PathArguments::AngleBracketed(arguments) = &last.arguments else {
        return None;
    };
    match arguments.args.first()? {
        GenericArgument::Type(inner) => Some((&last.ident, inner)),
        _ => None,
    }
}
