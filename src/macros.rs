//! The macros that users call. Each adds `$crate` and hands its tokens to the procedural macro.

/// Declares the types and operators of a language, like egg's `define_language!`. An operator is called a
/// *generator*, and a *wire* carries a value from one to the next. The macro defines
/// `pub fn signature() -> &'static Signature` in the enclosing module.
///
/// ```
/// cospan::signature! {
///     cartesian;                        // wires may be copied and dropped
///     type N, List<A>;
///     /// Doc comments reach the documentation of `signature()`.
///     plus, mult: N * N -> N;
///     map<A, B>: (A -o B) * List<A> -> List<B>;
///     #[literal] num[i64]: I -> N;      // `2` stands for `num[2]`
/// }
///
/// assert_eq!(signature().generators().len(), 4);
/// ```
///
/// Without `cartesian;` the signature is monoidal, and every wire is used exactly once. The type in
/// square brackets is any [`Payload`](crate::Payload) in scope. `use path::to::module;` extends the
/// signature of another module or crate. `mod name;` or `pub mod name;` also defines a module with the
/// generators as an enum `Gen`, and a function on [typed wires](crate::typed) for each.
///
/// A module holds one signature. [`rule!`](crate::rule), [`rules!`](crate::rules) and
/// [`diagram!`](crate::diagram) use the one in their module, or one brought in by
/// `use that_module::*`, or the one named by a leading `in that_module:`. A signature cannot shadow
/// another (error E0659): give it a module of its own, and name it with `in`.
///
/// Each of these macros takes either tokens or one string literal. Only a string can hold
/// `⊗ ⊸ ⨾ → ⇒ ⇔`, and only tokens can hold Rust expressions.
#[macro_export]
macro_rules! signature {
    ($($body:tt)*) => { $crate::__private::expand! { $crate signature { $($body)* } } };
}

/// One [`Rule`](crate::Rule), `lhs => rhs`, like egg's `rewrite!` but checked at compile time. It may initialise
/// a `static`.
///
/// ```
/// use cospan::{Rule, diagram, rule};
///
/// cospan::signature! { cartesian; type N; plus, mult: N * N -> N; #[literal] num[i64]: I -> N; }
///
/// static DOUBLE: Rule = rule! { copy ; plus => id * 2 ; mult };
/// let as_printed = rule!("copy ; plus => id ⊗ 2 ; mult");
/// let with_names = rule! { |x| plus(x, x) => mult(x, 2) };
///
/// let program = diagram! { |a| plus(a, a) };
/// for rule in [&DOUBLE, &as_printed, &with_names] {
///     let found = rule.matches(&program)?.next().unwrap();
///     assert_eq!(program.rewrite(&found)?, diagram! { |a| mult(a, 2) });
/// }
/// # Ok::<(), cospan::Error>(())
/// ```
///
/// `num[a]` on the left binds a value. On the right the brackets take a Rust expression, and the
/// rule may end in `if { condition }`. In both, a bound value is an owned clone, a named input is a
/// [`Facts`](crate::Facts), and `?` on `None` declines the match. To use local variables, wrap the rule
/// in `move { ... }`, which captures them. Premises follow `where`, and a right side in braces is Rust code.
///
/// ```
/// # cospan::signature! { cartesian; type N; div: N * N -> N; #[literal] num[i64]: I -> N; }
/// let exact = cospan::rule! {
///     || div(num[a], num[b]) => num[a / b] if { a.checked_rem(b)? == 0 }
/// };
/// assert_eq!(exact.matches(&cospan::diagram! { || div(6, 3) })?.count(), 1);
/// assert_eq!(exact.matches(&cospan::diagram! { || div(6, 0) })?.count(), 0);
/// # Ok::<(), cospan::Error>(())
/// ```
#[macro_export]
macro_rules! rule {
    ($($body:tt)*) => { $crate::__private::expand! { $crate rule { $($body)* } } };
}

/// An ordered set of [`Rules`](crate::Rules), checked at compile time. It may initialise a `static`.
///
/// Each item is `name: lhs => rhs` as in [`rule!`](crate::rule), `name: lhs <=> rhs` for both
/// directions, or `..OTHER` for a `static` rule or set. `..BETA` and `..ETA` are built in. Whether
/// the signature of `OTHER` fits is checked when the set is first used.
///
/// `#[lemma]` before a rule claims that it follows from those before it, and `via` after its right side gives
/// a waypoint for the proof. [`Rules::check_lemmas`](crate::Rules::check_lemmas) proves all such rules.
///
/// ```
/// use cospan::{Limits, Rules, diagram, rules};
///
/// cospan::signature! { cartesian; type N; plus: N * N -> N; #[literal] num[i64]: I -> N; }
///
/// static SIMPLIFY: Rules = rules! {
///     ..BETA,
///     unit: |x| plus(x, 0) => x,
///     fold: || plus(num[a], num[b]) => num[a.checked_add(b)?],
/// };
///
/// let program = diagram! { |a| (|x| plus(a, plus(x, 1)))(-1) };
/// let (result, _) = program.normalize(&SIMPLIFY, &Limits::default())?;
/// assert_eq!(result, diagram! { id });
/// # Ok::<(), cospan::Error>(())
/// ```
#[macro_export]
macro_rules! rules {
    ($($body:tt)*) => { $crate::__private::expand! { $crate rules { $($body)* } } };
}

/// A [`Diagram`](crate::Diagram), checked at compile time. Write it as a term with named inputs, as in
/// `|x| mult(x, 3)`, or with `;` for one part after another and `*` for parts side by side.
///
/// Square brackets take a Rust expression, which may use local variables. A variable that stands
/// alone is cloned.
///
/// ```
/// use cospan::diagram;
///
/// cospan::signature! { cartesian; type N; mult: N * N -> N; #[literal] num[i64]: I -> N; }
///
/// let n = 2;
/// assert_eq!(diagram! { |x| mult(x, num[n + 1]) }, diagram! { id * 3 ; mult });
/// ```
///
/// # Panics
/// If a value such as `rz["1/4"]` is not one that its Rust type can read. The compiler cannot run
/// that type's `FromStr`.
#[macro_export]
macro_rules! diagram {
    ($($body:tt)*) => { $crate::__private::expand! { $crate diagram { $($body)* } } };
}

/// A [`Sketch`](crate::Sketch), checked at compile time: a [`diagram!`](crate::diagram) with blanks.
///
/// `_` is any term or value, `?contains(s)` any term with a part that fits `s`, and `?or(s, t)` a
/// term that fits either.
///
/// ```
/// use cospan::{diagram, sketch};
///
/// cospan::signature! { cartesian; type N; mult: N * N -> N; sum: (N -o N) -> N; }
///
/// let hoisted = sketch! { |a| mult(?contains(a), sum(|i| _)) };
/// assert!(hoisted.fits(&diagram! { |a| mult(mult(a, a), sum(|i| i)) })?);
/// assert!(!hoisted.fits(&diagram! { |a| sum(|i| mult(a, i)) })?);
/// # Ok::<(), cospan::Error>(())
/// ```
///
/// # Panics
/// As `diagram!` does.
#[macro_export]
macro_rules! sketch {
    ($($body:tt)*) => {
        $crate::__private::expand! { $crate sketch { $($body)* } }
    };
}
